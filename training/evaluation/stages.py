"""The stages of each command in order, and roughly what each costs, for its one progress bar."""

from training.registry.rows import find_model

_LINEAR = {
    "Reading": 2.5,
    "Fitting": 1.5,
    "Scoring": 6,
    "Fitting on everyone": 0.1,
    "Quantising": 0.3,
    "Scoring as INT8": 6.5,
    "Shuffling labels": 0.5,
    "Learning curve": 1,
    "Measuring controls": 0.7,
}
_DEEP = _LINEAR | {
    "Fitting": 80,
    "Scoring": 12,
    "Fitting on everyone": 16,
    "Quantising": 20,
    "Scoring as INT8": 15,
    "Learning curve": 0,
}
_MEASURING = ("Reading", "Fitting", "Scoring", "Shuffling labels")
_EXPORTING = ("Reading", "Quantising", "Scoring as INT8", "Shuffling labels")
_OF_COMMAND = {
    "evaluate": _MEASURING,
    "train": (*_MEASURING, "Fitting on everyone"),
    "export": _EXPORTING,
    "adapt": (*_EXPORTING, "Fitting", "Learning curve", "Measuring controls"),
}


def stages(command: str, model: str) -> dict[str, float]:
    costs = _LINEAR if find_model(model).linear else _DEEP
    return {name: cost for name, cost in costs.items() if name in _OF_COMMAND[command]}
