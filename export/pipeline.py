"""From a trained run to a bundle: quantise, check against float, audit, explain, and write."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from device.backends import NAMES, open_backend
from device.bundle import Bundle, load_bundle, save_bundle
from device.errors import InputError
from device.verdict.model import Predict
from export.checks import FLOAT, compare, enforce
from export.cohort_summary import explain_cohort
from export.destination import check_destination
from export.fitness import why_not_on_device
from export.held_out import measure_int8
from export.quantise import quantise
from training.evaluation.cross_validation import final_fit, fit_folds
from training.evaluation.scoring import Score
from training.evaluation.summary import summarise
from training.fitting.fitted import Fitted
from training.fitting.run_folder import Run

_CHECKED_PER_SUBJECT = 24


@dataclass(frozen=True, slots=True)
class Packed:
    """A checked bundle that is not yet written, and the INT8 evaluation behind its card."""

    bundle: Bundle
    summary: dict[str, Any]
    scores: list[Score]


def export_run(
    folder: Path, out: Path, *, description: str = "", model: str | None = None
) -> Bundle:
    """Write the bundle to ``out``, unless INT8 is too far from float. Return it as loaded.

    ``model`` must name the run's network, if that is the user's own.
    """
    run = Run.open(folder, model)
    check_fits_device(run)
    if not (run.read_json("summary.json") or {}).get("final"):
        raise InputError(
            f"{folder} holds no finished model. Run szscreen train with --out {folder} first; "
            "evaluate alone fits none on the whole cohort."
        )
    check_destination(out, "bundle", ".szm")
    save_bundle(pack(run, description=description).bundle, out)
    return load_bundle(out)


def check_fits_device(run: Run) -> None:
    if reason := why_not_on_device(run.settings):
        raise InputError(
            f"{run.settings.model} cannot go to the device: {reason}. It can still be evaluated."
        )


def pack(run: Run, *, description: str = "", name: str | None = None) -> Packed:
    """Fit whatever the run lacks. ``name`` replaces the model's own."""
    fit_folds(run, run.folds)
    fit_folds(run, [run.final])
    fitted = final_fit(run)
    graphs = quantise(run, run.final, fitted)
    back_ends = {kind: open_backend(graphs, kind) for kind in NAMES}
    record = {"training_windows": _on_training_windows(run, fitted, back_ends)}
    enforce(record["training_windows"], NAMES, "on the training windows")

    scores = []
    if run.folds:
        held_out = measure_int8(run, fitted.model.slope)
        scores, record["held_out"] = held_out.scores, held_out.differences
        enforce(held_out.differences, NAMES, "on held-out subjects")

    summary = summarise(run, scores, [fitted.record])
    summary["cohort"]["description"] = description
    if summary["measured"]:
        summary["measured"]["method"] += ", as INT8"
    explanations = explain_cohort(run, fitted.model, back_ends["onnx"])
    model = replace(fitted.model, name=name or fitted.model.name)
    bundle = Bundle(model, graphs, _card(run, fitted, summary), explanations, record)
    return Packed(bundle, summary, scores)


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


def _card(run: Run, fitted: Fitted, summary: Mapping[str, Any]) -> dict[str, Any]:
    settings, record = run.settings, fitted.record
    return {
        "summary": settings.spec.summary,
        "warning": settings.spec.warning,
        "parameters": fitted.network.n_parameters,
        "training": {
            "model": settings.model,
            "preset": settings.preset,
            "seed": settings.seed,
            "augment": dict(settings.augment),
            **{k: record[k] for k in ("windows", "options", "calibrated", "shares") if k in record},
        },
        **{key: summary[key] for key in ("cohort", "measured", "findings")},
        "amplifiers": summary["audit"].get("amplifiers", {}).get("conditions"),
    }
