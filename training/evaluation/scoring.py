"""A held-out subject through the device's own steps, under each amplifier."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from device.arrays import Floats
from device.frontends import FrontEnd
from device.signal.quality import Quality, assess
from device.signal.window import Window
from device.verdict.evidence import Evidence
from device.verdict.model import Model, Predict
from training.cohorts.amplifiers import CONDITIONS, alter
from training.cohorts.cohort import Subject
from training.cohorts.segments import Segment, read_segments, windows
from training.fitting.settings import Settings
from training.fitting.splits import Fold

AS_RECORDED = "as recorded"  # at the recipe's own hop; the audit's conditions may use a wider one


@dataclass(frozen=True, slots=True)
class Score:
    """One subject, by one fold's model, under one condition."""

    subject: str
    label: int
    fold: str
    repeat: int
    condition: str
    margin: float | None
    probability: float | None
    verdict: str
    reasons: Sequence[str]
    windows: int
    windows_right: int
    window_margins: Sequence[float] = ()  # as recorded only


@dataclass(frozen=True, slots=True)
class Judge:
    """A fold's model, and the network or INT8 graph that runs it."""

    fold: Fold
    model: Model
    predict: Predict
    audited: bool = True  # whether it also hears the subject under each of the audit's conditions


@dataclass(frozen=True, slots=True)
class _Judged:
    window: Window
    quality: Quality
    inputs: Floats | None  # None where they depend on the model, which repairs the window


def score_subject(subject: Subject, judges: Sequence[Judge], settings: Settings) -> list[Score]:
    """The signal path and the front end run once, however many models judge the subject.

    The scores are in the order of the conditions, and within each in that of the ``judges``.
    """
    recipe, front_end = settings.recipe, settings.front_end
    segments = read_segments(subject, settings.electrodes, settings.model, recipe.max_seconds)
    auditors = [judge for judge in judges if judge.audited]
    # NumPy's matrices here are tiny, and its idle threads would spin against the network's.
    with _thread_pools().limit(limits=1, user_api="blas"):
        judged = _judged(segments, front_end, recipe.score_hop_s)
        scores = [_score(subject, judge, AS_RECORDED, judged) for judge in judges]
        if recipe.audit_seconds:
            segments = _first(segments, recipe.audit_seconds)
        for condition, change in CONDITIONS.items() if auditors else ():
            seed = settings.seed_for("audit", subject.code, condition)
            judged = _judged(alter(segments, [change], seed), front_end, recipe.audit_hop_s)
            scores += [_score(subject, judge, condition, judged) for judge in auditors]
    return scores


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding them takes several milliseconds."""
    return ThreadpoolController()


def _first(segments: Sequence[Segment], seconds: float) -> list[Segment]:
    kept = []
    for segment in segments:
        if seconds >= 1:
            samples = segment.microvolts[:, : round(seconds * segment.rate_hz)]
            kept.append(replace(segment, microvolts=samples))
            seconds -= samples.shape[1] / segment.rate_hz
    return kept


def _judged(segments: Sequence[Segment], front_end: FrontEnd, hop_s: int) -> list[_Judged]:
    judged = []
    for window in windows(segments, front_end, hop_s):
        quality = assess(window)
        judged.append(_Judged(window, quality, None if quality.bad else front_end(window)))
    return judged


def _score(subject: Subject, judge: Judge, condition: str, judged: Iterable[_Judged]) -> Score:
    model, fold = judge.model, judge.fold
    if fold.test_starts_s is not None:
        judged = [j for j in judged if j.window.start_s in fold.test_starts_s[subject.code]]
    evidence = Evidence(model)
    usable, inputs = [], []
    for each in judged:
        window = model.usable(each.window, each.quality)
        if window is None:
            evidence.reject(each.quality)
        else:
            usable.append((window, each.quality))
            inputs.append(model.front_end(window) if each.inputs is None else each.inputs)
    margins = judge.predict(model.scale(np.stack(inputs))).tolist() if inputs else []
    for (window, quality), margin in zip(usable, margins, strict=True):
        evidence.use(window, quality, margin)
    decision = evidence.decide()
    return Score(
        subject=subject.code,
        label=subject.label,
        fold=fold.name,
        repeat=fold.repeat,
        condition=condition,
        margin=evidence.margin,
        probability=decision.probability,
        verdict=decision.verdict,
        reasons=[reason.code for reason in decision.reasons],
        windows=len(margins),
        windows_right=sum((margin > 0) == subject.label for margin in margins),
        window_margins=margins if condition == AS_RECORDED else [],
    )
