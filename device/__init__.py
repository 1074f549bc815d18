"""Screen resting EEG for schizophrenia: samples in, result out. Research use only.

The names in ``__all__`` are the public Python interface; every module below is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from device.errors import BoardError, InputError, SzscreenError

if TYPE_CHECKING:
    from device.result import Result
    from device.screening.exam import Exam
    from device.screening.screener import Screener

__all__ = ["BoardError", "Exam", "InputError", "Result", "Screener", "SzscreenError"]

# Loaded on first use, so that the command line can answer --help without importing NumPy.
_LAZY = {
    "Exam": "device.screening.exam",
    "Result": "device.result",
    "Screener": "device.screening.screener",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
