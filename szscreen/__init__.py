"""Screen resting EEG for schizophrenia. Research use only; not a medical device.

The names in ``__all__`` are the public Python interface. Each is loaded on first use.
"""

from typing import TYPE_CHECKING, Any

from szscreen._loading import load

if TYPE_CHECKING:
    from device import BoardError, Exam, InputError, Result, Screener, SzscreenError
    from device.errors import MissingExtraError
    from device.measures.recording import Measurement
    from device.screening.measuring import measure
    from export.adapt import Adapted, adapt
    from training.evaluation.api import Evaluation, evaluate
    from training.studies.features import Features

__all__ = [
    "Adapted",
    "BoardError",
    "Evaluation",
    "Exam",
    "Features",
    "InputError",
    "Measurement",
    "MissingExtraError",
    "Result",
    "Screener",
    "SzscreenError",
    "adapt",
    "evaluate",
    "measure",
]

_HOMES = dict.fromkeys(__all__, "device") | {
    "Adapted": "export.adapt",
    "Evaluation": "training.evaluation.api",
    "Features": "training.studies.features",
    "Measurement": "device.measures.recording",
    "MissingExtraError": "device.errors",
    "adapt": "export.adapt",
    "evaluate": "training.evaluation.api",
    "measure": "device.screening.measuring",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return load(_HOMES[name], name)
