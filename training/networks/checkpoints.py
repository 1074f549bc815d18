"""Tensors on disk: written in one step, and read without running any code."""

import io
import pickle
from pathlib import Path
from typing import Any

import torch

from device.atomic_write import write_atomically
from device.errors import InputError


def save_checkpoint(state: dict[str, Any], path: Path) -> None:
    buffer = io.BytesIO()
    torch.save(state, buffer)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, buffer.getvalue())


def load_checkpoint(path: Path) -> dict[str, Any]:
    try:
        return torch.load(path, map_location="cpu", weights_only=True)
    except (RuntimeError, EOFError, KeyError, ValueError, pickle.UnpicklingError) as error:
        raise InputError(f"{path} is damaged. Delete it, and that part is fitted again.") from error
