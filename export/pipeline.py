"""From a trained run to a bundle: quantise, check against float, explain, and write."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from device.backends import NAMES, open_backend
from device.bundle import Bundle, load_bundle, save_bundle
from device.errors import InputError
from device.verdict.model import Predict
from export.checks import FLOAT, compare, enforce
from export.cohort_summary import explain_cohort
from export.fitness import why_not_on_device
from export.held_out import HeldOut, measure_int8
from export.quantise import quantise
from training.fitting.fit import Fitted
from training.fitting.run_folder import Run
from training.progress import log

_CHECKED_PER_SUBJECT = 24


def export_run(folder: Path, out: Path, *, description: str = "") -> Bundle:
    """Write the bundle to ``out``, unless INT8 is too far from float. Return it as loaded."""
    run = Run.open(folder)
    if reason := why_not_on_device(run.settings):
        raise InputError(
            f"{run.settings.model} cannot go to the device: {reason}. It can still be evaluated."
        )
    if not (run.read_json("summary.json") or {}).get("final"):
        raise InputError(
            f"{folder} holds no finished model. Run szscreen train with --out {folder} first; "
            "evaluate alone fits none on the whole cohort."
        )
    if not out.parent.is_dir():
        raise InputError(f"Cannot write {out}: the folder {out.parent} does not exist.")
    fitted = run.fitted(run.final)
    log.info("Quantising the final model")
    graphs = quantise(run, run.final, fitted)
    back_ends = {name: open_backend(graphs, name) for name in NAMES}
    record = {"training_windows": _on_training_windows(run, fitted, back_ends)}
    enforce(record["training_windows"], NAMES, "on the training windows")

    held_out = measure_int8(run, fitted.model.slope) if run.folds else None
    if held_out:
        record["held_out"] = held_out.differences
        enforce(held_out.differences, NAMES, "on held-out subjects")

    log.info("Explaining the cohort")
    explanations = explain_cohort(run, fitted.model, back_ends["onnx"])
    card = _card(run, fitted, held_out, description)
    save_bundle(Bundle(fitted.model, graphs, card, explanations, record), out)
    return load_bundle(out)


def _on_training_windows(
    run: Run, fitted: Fitted, back_ends: Mapping[str, Predict]
) -> dict[str, Any]:
    """The graphs that ship, against the network that they came from."""
    model = fitted.model
    log_odds: dict[str, list[np.ndarray]] = {name: [] for name in (FLOAT, *back_ends)}
    for examples in run.examples.values():
        inputs = examples.inputs[~examples.altered]
        inputs = model.scale(inputs[:: -(-len(inputs) // _CHECKED_PER_SUBJECT)])
        for name, predict in {FLOAT: fitted.network.margins, **back_ends}.items():
            log_odds[name].append(model.slope * predict(inputs))
    return compare(log_odds)


def _card(run: Run, fitted: Fitted, held_out: HeldOut | None, description: str) -> dict[str, Any]:
    settings = run.settings
    patients = sum(run.trainable.values())
    measured = None
    if held_out:
        measured = held_out.measured | {"method": f"{held_out.measured['method']}, as INT8"}
    return {
        "summary": settings.spec.summary,
        "warning": settings.spec.warning,
        "parameters": sum(tensor.numel() for tensor in fitted.network.parameters()),
        "cohort": {
            "name": Path(settings.cohort).name,
            "description": description,
            "controls": len(run.trainable) - patients,
            "patients": patients,
        },
        "training": {
            "preset": settings.preset,
            "seed": settings.seed,
            "augment": dict(settings.augment),
            "windows": fitted.record["windows"],
            "options": fitted.record["options"],
            "calibrated": fitted.record["calibrated"],
        },
        "measured": measured,
        "amplifiers": held_out.amplifiers["conditions"] if held_out else None,
    }
