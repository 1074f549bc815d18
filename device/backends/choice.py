"""Which back ends this machine has, and which ``szscreen bench`` found fastest."""

import json
from importlib.util import find_spec
from pathlib import Path

import platformdirs

from device.atomic_write import write_atomically
from device.errors import InputError

#: The packages that can provide each back end, best first.
PACKAGES = {"onnx": ("onnxruntime",), "tflite": ("ai_edge_litert", "tflite_runtime")}
NAMES = tuple(PACKAGES)

_VERSION = 1


def installed_backends() -> list[str]:
    """Found without importing them."""
    return [name for name in NAMES if any(find_spec(package) for package in PACKAGES[name])]


def remember_backend(name: str) -> None:
    """Make ``name`` what ``auto`` means for this user."""
    if name not in NAMES:
        raise InputError(f"There is no back end {name!r}. Choose {' or '.join(NAMES)}.")
    path = _path()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps({"version": _VERSION, "backend": name}).encode())
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error


def remembered_backend() -> str | None:
    """None if no choice was made, or it cannot be read, or it is no longer installed."""
    try:
        with _path().open("rb") as file:
            saved = json.loads(file.read(256))
        if saved["version"] == _VERSION and saved["backend"] in installed_backends():
            return saved["backend"]
    except (OSError, ValueError, TypeError, KeyError):
        pass  # only speed depends on it
    return None


def _path() -> Path:
    return platformdirs.user_config_path("szscreen") / "backend.json"
