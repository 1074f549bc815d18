"""A linear fit as run format 1 kept it, in torch's file, read without torch and running no code."""

import io
import pickle
import zipfile
from collections import OrderedDict
from pathlib import Path
from typing import Any

import numpy as np

from device.arrays import Floats


def read_linear_fit(path: Path) -> tuple[dict[str, Any], dict[str, Floats]]:
    """Its description and its arrays, as ``model.npz`` holds them now."""
    with zipfile.ZipFile(path) as archive:
        state = _Reader(archive).load()
    layer = state["network"]  # dense, with a logit for each class
    weights, bias = (np.diff(layer[f"linear.{part}"], axis=0)[0] for part in ("weight", "bias"))
    described = {"model": state["model"], "record": state["record"], "bias": float(bias)}
    return described, {"weights": weights, **state["arrays"]}


class _Reader(pickle.Unpickler):
    """It builds dictionaries and arrays of float32, and refuses everything else."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._root = archive, archive.namelist()[0].partition("/")[0]
        super().__init__(io.BytesIO(archive.read(f"{self._root}/data.pkl")))

    def find_class(self, module: str, name: str) -> Any:
        return {
            "collections.OrderedDict": OrderedDict,
            "torch.FloatStorage": None,
            "torch._utils._rebuild_tensor_v2": _tensor,
        }[f"{module}.{name}"]

    def persistent_load(self, storage: Any) -> Floats:
        return np.frombuffer(self._archive.read(f"{self._root}/data/{storage[2]}"), "<f4")


def _tensor(
    storage: Floats, offset: int, shape: tuple[int, ...], steps: tuple[int, ...], *_: object
) -> Floats:
    strides = [storage.itemsize * step for step in steps]
    return np.ndarray(shape, storage.dtype, storage, storage.itemsize * offset, strides).copy()
