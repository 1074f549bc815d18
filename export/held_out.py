"""Measure the model as INT8 on unseen subjects.

The final fit has seen everyone. So each fold's fit is quantised in the same way, and scored again
on the subjects that it held out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from device.backends import NAMES, open_backend
from export.checks import FLOAT, compare
from export.quantise import quantise
from training.evaluation.cross_validation import cross_validate
from training.evaluation.held_out import held_out
from training.evaluation.scoring import AS_RECORDED, Judge, Score, score_subject
from training.evaluation.summary import figures
from training.fitting.run_folder import Run
from training.progress import log

_AUDITED = "onnx"  # the amplifier changes are the costly part, and the back ends agree


@dataclass(frozen=True, slots=True)
class HeldOut:
    measured: dict[str, Any]
    amplifiers: dict[str, Any]
    differences: dict[str, Any]


def measure_int8(run: Run, shipped_slope: float) -> HeldOut:
    """A fold with no calibration of its own has its differences weighed by ``shipped_slope``."""
    judges: dict[str, dict[str, Judge]] = {name: {} for name in NAMES}
    slopes = {}
    for fold in run.folds:
        log.info("Quantising %s", fold.name)
        fitted = run.fitted(fold)
        slope = fitted.model.slope if fitted.record["calibrated"] else shipped_slope
        graphs = quantise(run, fold, replace(fitted, model=replace(fitted.model, slope=slope)))
        slopes[fold.name] = slope
        for name in NAMES:
            judges[name][fold.name] = Judge(fold, fitted.model, open_backend(graphs, name))

    scores: dict[str, list[Score]] = {FLOAT: cross_validate(run), **{name: [] for name in NAMES}}
    log.info("Scoring them again through the INT8 graphs")
    for code, folds in held_out(run.folds):
        for name in NAMES:
            own = [judges[name][fold.name] for fold in folds]
            scores[name] += score_subject(
                run.subjects[code], own, run.settings, audit=name == _AUDITED
            )

    def log_odds(scored: Sequence[Score]) -> list[np.ndarray]:
        usable = [s for s in scored if s.condition == AS_RECORDED and s.windows]
        return [slopes[s.fold] * np.array(s.window_margins) for s in usable]

    differences = compare({name: log_odds(scored) for name, scored in scores.items()})
    return HeldOut(**figures(run, scores[_AUDITED]), differences=differences)
