"""Measure the model as INT8 on unseen subjects.

The final fit has seen everyone. So each fold's fit is quantised in the same way, and scored on the
subjects that it held out, beside its float network.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from threading import get_ident
from typing import Any

import numpy as np

from device.backends import NAMES, Backend, open_backend
from export.checks import FLOAT, compare
from export.quantise import quantise
from training import progress
from training.evaluation.cross_validation import held_out
from training.evaluation.scoring import Judge, Score, score_subject
from training.fitting.run_folder import Run
from training.fitting.splits import Fold

_AUDITED = "onnx"  # the amplifier changes are the costly part, and the back ends agree


@dataclass(frozen=True, slots=True)
class HeldOut:
    scores: list[Score]  # of the audited back end
    differences: dict[str, Any]


@dataclass(frozen=True, slots=True)
class _Quantised:
    fold: Fold
    graphs: Mapping[str, bytes]
    slope: float


def measure_int8(run: Run, shipped_slope: float) -> HeldOut:
    """A fold with no calibration of its own has its differences weighed by ``shipped_slope``."""
    quantised = {}
    with progress.stage("Quantising", len(run.folds)) as advance:
        for fold in run.folds:
            fitted = run.fitted(fold)
            slope = fitted.model.slope if fitted.record["calibrated"] else shipped_slope
            graphs = quantise(run, fold, replace(fitted, model=replace(fitted.model, slope=slope)))
            quantised[fold.name] = _Quantised(fold, graphs, slope)
            advance()
    jobs = [(code, [quantised[f.name] for f in folds]) for code, folds in held_out(run.folds)]
    outcomes = run.each("Scoring as INT8", _score, jobs)
    log_odds = {name: [x for _, own in outcomes for x in own[name]] for name in (FLOAT, *NAMES)}
    return HeldOut([score for scores, _ in outcomes for score in scores], compare(log_odds))


def _score(
    run: Run, job: tuple[str, Sequence[_Quantised]]
) -> tuple[list[Score], dict[str, list[np.ndarray]]]:
    """The audited scores, and for each way to run it the windows' log-odds in each fold."""
    code, folds = job
    judges, ways = [], []
    for each in folds:
        fitted = run.fitted(each.fold)
        for name in (FLOAT, *NAMES):
            predict = fitted.network.margins if name == FLOAT else _opened(name, each.graphs[name])
            judges.append(Judge(each.fold, fitted.model, predict, audited=name == _AUDITED))
            ways.append((name, each.slope))
    scores = score_subject(run.subjects[code], judges, run.settings)
    audited = scores[len(judges) :]
    log_odds: dict[str, list[np.ndarray]] = {name: [] for name in (FLOAT, *NAMES)}
    for (name, slope), score in zip(ways, scores, strict=False):
        if score.windows:
            log_odds[name].append(slope * np.array(score.window_margins))
        if name == _AUDITED:
            audited.append(score)
    return audited, log_odds


def _opened(name: str, graph: bytes) -> Backend:
    return _open(name, graph, get_ident())


@lru_cache(maxsize=128)
def _open(name: str, graph: bytes, _thread: int) -> Backend:
    """A back end serves one thread, and a Dask worker may have several."""
    return open_backend({name: graph}, name)
