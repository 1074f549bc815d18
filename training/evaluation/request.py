"""From what a user asks for, on the command line or in Python, to a run that is ready to work."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from device.errors import InputError, MissingExtraError
from training.cohorts.selection import USUAL, Selection, parse_labels
from training.networks.hardware import using_device
from training.progress import log
from training.registry.rows import find_model

if TYPE_CHECKING:
    from training.fitting.run_folder import Run

Cohorts = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def folders_of(cohorts: Cohorts) -> list[Path]:
    return [Path(cohorts)] if isinstance(cohorts, str | os.PathLike) else [*map(Path, cohorts)]


def selection_of(
    label_column: str | None, labels: str | Mapping[str, str] | None, task: str | None
) -> Selection:
    if isinstance(labels, Mapping):
        labels = ",".join(f"{value}={name}" for value, name in labels.items())
    return Selection(label_column, None if labels is None else parse_labels(labels), task)


def check_installed(model: str, *, exporting: bool = False) -> None:
    """Name the missing extra before anything imports what needs it."""
    needed = {"adapt": ["scipy", "sklearn", "threadpoolctl"]}
    if exporting:
        needed["adapt"] += ["ai_edge_litert", "flatbuffers"]
    if not find_model(model).linear:
        deep = ["torch", "onnx", "onnxscript", "litert_torch"] if exporting else ["torch"]
        needed = {"export" if exporting else "train": deep + needed["adapt"]}
    for extra, modules in needed.items():
        for module in modules:
            if find_spec(module) is None:
                raise MissingExtraError(module, extra)


@contextmanager
def warning_once() -> Iterator[list[str]]:
    """A cohort is listed several times, and what it leaves out is said once. Yield the warnings."""
    said: list[str] = []

    def is_new(record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        if new := record.getMessage() not in said:
            said.append(record.getMessage())
        return new

    log.addFilter(is_new)
    try:
        yield said
    finally:
        log.removeFilter(is_new)


@warning_once()
def start_run(
    cohorts: Sequence[Path],
    model: str,
    out: Path,
    *,
    measured: bool = False,
    selection: Selection = USUAL,
    scheduler: str | None = None,
    device: str = "auto",
    **options: Any,
) -> "Run":
    """``options`` are those of ``make_settings``. A ``measured`` run must have folds."""
    check_installed(model)
    from training.fitting.run_folder import Run, stored_settings
    from training.fitting.settings import make_settings

    for name, least in (("folds", 2 * measured), ("repeats", 1), ("epochs", 1), ("seed", 0)):
        value = options.get(name)
        if value is not None and not (isinstance(value, int) and value >= least):
            raise InputError(f"{name} is {value!r}, and a whole number from {least} is needed.")
    if selection == USUAL and (stored := stored_settings(out)) and stored.selection.released:
        selection = stored.selection
        options["teacher_scales"] = False  # no preset of format 1 had it
    with using_device(device):  # which refuses a GPU that cannot be used, before any work
        settings = make_settings(cohorts, model, selection=selection, **options)
    return Run.create(out, settings, scheduler, device)
