"""A finished fit, and its file: ``model.npz`` for a linear model, and torch's for a deep one."""

import io
import json
import pickle
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from device.arrays import Floats
from device.atomic_write import write_atomically
from device.errors import InputError
from device.verdict.model import Model
from training.fitting.format_1 import read_linear_fit
from training.fitting.settings import Settings
from training.networks.interface import Predictor
from training.networks.linear import Linear

_DAMAGE = (zipfile.BadZipFile, pickle.UnpicklingError, EOFError, LookupError, TypeError, ValueError)


def fit_path(folder: Path, settings: Settings) -> Path:
    """Format 1 kept linear fits in torch's file too."""
    of_torch = folder / "model.pt"
    return folder / "model.npz" if settings.spec.linear and not of_torch.exists() else of_torch


@dataclass(frozen=True, eq=False)
class Fitted:
    """A float network, and all that a bundle will hold around it."""

    model: Model
    network: Predictor
    record: Mapping[str, Any]

    def save(self, path: Path) -> None:
        settings, arrays = self.model.to_parts()
        described = {"model": settings, "record": dict(self.record)}
        if not isinstance(self.network, Linear):
            from training.fitting.deep import save_fit

            save_fit(described, arrays, self.network, path)
            return
        text = json.dumps(described | {"bias": self.network.bias})
        content, members = io.BytesIO(), {"weights": self.network.weights, **arrays}
        np.savez(content, allow_pickle=False, described=np.array(text), **members)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path.with_suffix(".npz"), content.getvalue())
        path.with_suffix(".pt").unlink(missing_ok=True)

    @classmethod
    def load(cls, path: Path, settings: Settings) -> Self:
        if not settings.spec.linear:
            from training.fitting.deep import load_fit

            return cls(*load_fit(path, settings))
        try:
            described, arrays = (read_linear_fit if path.suffix == ".pt" else _read)(path)
            model, record = Model.from_parts(described["model"], arrays), described["record"]
            network = settings.spec.build_linear(model.front_end.shape, record["options"])
            network.weights, network.bias = arrays["weights"], described["bias"]
        except _DAMAGE as error:
            raise InputError(
                f"{path} is damaged. Delete it, and that part is fitted again."
            ) from error
        return cls(model, network, record)


def _read(path: Path) -> tuple[dict[str, Any], dict[str, Floats]]:
    with np.load(path, allow_pickle=False) as stored:
        arrays = dict(stored)
    return json.loads(arrays.pop("described").item()), arrays
