"""What site, age and sex predict by themselves, and how the model does among people alike."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc

from training.cohorts.cohort import Subject
from training.evaluation.intervals import auc, auc_interval
from training.evaluation.scoring import Score
from training.evaluation.wording import auc_text
from training.fitting.run_folder import Run

_UNSTATED = "not stated"
_SIGNIFICANT = 0.05
# In a large cohort, 45% against 55% of patients is significant, and is no reason for silence.
_MATERIAL_AUC = 0.6


def confounds(run: Run, scores: Sequence[Score]) -> dict[str, dict[str, Any]]:
    """A check for each of the three that varies. ``scores`` are as recorded."""
    subjects = [run.subjects[code] for code in run.trainable]
    checks = {}
    for name in ("site", "age", "sex"):
        # Those of no stated site may well be from another. A missing age or sex tells nothing.
        known = [s for s in subjects if name == "site" or getattr(s, name) is not None]
        if len({subject.label for subject in known}) < 2:
            continue
        check = _by_age(known) if name == "age" else _by_level(known, _level(name))
        if check is None:
            continue
        stratum = _age_bands(subjects) if name == "age" else _level(name)
        strata = {code: stratum(subject) for code, subject in run.subjects.items()}
        check |= _within(scores, strata, None if name == "site" else _UNSTATED)
        check["unstated"] = len(subjects) - len(known)
        found, uneven = check.pop("found"), check.pop("uneven", False)
        if name == "site" and uneven and not run.settings.test:
            found = found or _only_between(scores, check)
        code = f"{name}-confound" if found else None
        checks[name] = check | {"code": code, "finding": _finding(name, check, code, run)}
    return checks


def _level(name: str) -> Callable[[Subject], str]:
    return lambda subject: getattr(subject, name) or _UNSTATED


def _by_level(
    subjects: Sequence[Subject], level: Callable[[Subject], str]
) -> dict[str, Any] | None:
    """The best AUC that knowing the level could give, and a chi-squared test of it."""
    levels, index = np.unique([*map(level, subjects)], return_inverse=True)
    if len(levels) < 2:
        return None
    truth = np.array([subject.label for subject in subjects], dtype=bool)
    sizes, patients = np.bincount(index), np.bincount(index, truth)
    overall = truth.mean()
    chi_squared = np.sum((patients - overall * sizes) ** 2 / sizes) / (overall * (1 - overall))
    alone = auc((patients / sizes)[index], truth)
    significant = chdtrc(len(levels) - 1, chi_squared) < _SIGNIFICANT
    # Many small sites of one class each pass that test, and leave nobody to compare.
    unmatched = sizes[(patients == 0) | (patients == sizes)].sum() > len(truth) / 2
    material = alone >= _MATERIAL_AUC
    found = (significant and material) or unmatched
    return {"alone_auc": alone, "found": found, "uneven": significant or material}


def _only_between(scores: Sequence[Score], check: Mapping[str, Any]) -> bool:
    """Whether the model beats chance over everyone, and not among people of one site."""
    if check["within_interval"] is None or (overall := _mean_auc(scores)) is None:
        return False
    patients, controls = (
        sum(row[group] for row in check["strata"].values()) for group in ("patients", "controls")
    )
    return check["within_interval"][0] <= 0.5 < auc_interval(overall, patients, controls)[0]


def _by_age(known: Sequence[Subject]) -> dict[str, Any] | None:
    ages, truth = np.array([s.age for s in known]), np.array([s.label for s in known], dtype=bool)
    if len(set(ages)) < 2:
        return None
    older = auc(ages, truth)
    alone = max(older, 1 - older)
    low, _ = auc_interval(alone, int(truth.sum()), int((~truth).sum()), fitted=False)
    return {"alone_auc": alone, "found": low > 0.5 and alone >= _MATERIAL_AUC}


def _age_bands(subjects: Sequence[Subject]) -> Callable[[Subject], str]:
    """Thirds of the cohort."""
    ages = [subject.age for subject in subjects if subject.age is not None]
    low, high = np.quantile(ages, [1 / 3, 2 / 3]).round().tolist()

    def band(subject: Subject) -> str:
        if subject.age is None:
            return _UNSTATED
        if subject.age <= low:
            return f"up to {low:g}"
        return f"over {low:g}, up to {high:g}" if subject.age <= high else f"over {high:g}"

    return band


def _within(
    scores: Sequence[Score], strata: Mapping[str, str], unlike: str | None
) -> dict[str, Any]:
    """The model's AUC in each stratum, and over the pairs that share one other than ``unlike``."""
    rows, won, met, compared = {}, 0.0, 0, np.zeros(2, int)
    for name in sorted({strata[score.subject] for score in scores}, key=_in_order):
        own = [score for score in scores if strata[score.subject] == name]
        counts = np.bincount([*{s.subject: s.label for s in own}.values()], minlength=2)
        controls, patients = counts.tolist()
        row = rows[name] = {"controls": controls, "patients": patients, "auc": None}
        if controls and patients and (value := _mean_auc(own)) is not None:
            row |= {"auc": value, "interval": auc_interval(value, patients, controls)}
            if name != unlike:
                won, met = won + value * controls * patients, met + controls * patients
                compared += counts
    interval = auc_interval(won / met, int(compared[1]), int(compared[0])) if met else None
    return {"strata": rows, "within_auc": won / met if met else None, "within_interval": interval}


def _in_order(stratum: str) -> tuple[bool, bool, bool, str]:
    """The bands of age from the youngest, and last whatever is not stated."""
    return stratum == _UNSTATED, not stratum.startswith("up to"), ", up to" not in stratum, stratum


def _mean_auc(scores: Sequence[Score]) -> float | None:
    values = []
    for repeat in {score.repeat for score in scores}:
        own = [score for score in scores if score.repeat == repeat]
        if len({score.label for score in own}) == 2:
            given = np.array([0.5 if s.probability is None else s.probability for s in own])
            values.append(auc(given, np.array([score.label for score in own], dtype=bool)))
    return float(np.mean(values)) if values else None


def _finding(name: str, check: Mapping[str, Any], code: str | None, run: Run) -> str:
    alike = "like age" if name == "age" else f"the same {name}"
    sentences = [
        f"In the {run.settings.cohort_name} cohort, {name} alone tells patients from controls "
        f"with AUC {check['alone_auc']:.2f}"
        + (f", so the model may have learnt {name} and not illness." if code else ".")
    ]
    if check["within_auc"] is not None:
        within = auc_text(check["within_auc"], check["within_interval"])
        sentences.append(f"Among people of {alike}, the model has {within}.")
    elif check["strata"]:
        sentences.append(f"No patient has a control of {alike} to be compared with.")
    if check["unstated"]:
        sentences.append(f"That leaves out {check['unstated']} whose {name} is not stated.")
    return " ".join(sentences)
