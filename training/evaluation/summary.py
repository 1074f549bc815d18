"""A run's ``summary.json`` and ``predictions.csv``."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from device.result import NOTICE
from device.spreadsheet import inert_csv
from device.verdict.model import CLASSES
from device.verdict.validation import objections
from training.cohorts.cohort import Subject
from training.evaluation.audit import audit, findings
from training.evaluation.conclusion import conclusion
from training.evaluation.metrics import measure
from training.evaluation.scoring import AS_RECORDED, Score
from training.fitting.population import TEST_PREFIX
from training.fitting.run_folder import Run
from training.fitting.splits import LEAK_WARNING
from training.registry.generator_plans import LEAK


def method(run: Run) -> str:
    """The protocol, in words."""
    settings, repeats = run.settings, run.settings.recipe.repeats
    if settings.test:
        return f"trained on {settings.cohort_name}, tested on {settings.tested_name}"
    if settings.split == "loso":
        return "leave-one-subject-out"
    if settings.split == "site":
        return f"each of {len(run.folds)} sites left out in turn"
    times = f", repeated {repeats} times" if repeats > 1 else ""
    if settings.split == "window":
        return f"a fifth of the windows held out at random{times}, which leaks"
    return f"{len(run.folds) // repeats} folds by subject{times}"


def summarise(
    run: Run, scores: Sequence[Score], records: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """``records`` are the fits'. ``windows`` counts what one of them was trained on, on average.

    Its ``cohort``, ``measured`` and ``findings`` are those of a model card.
    """
    settings, checks = run.settings, audit(run, scores)
    summary: dict[str, Any] = {
        "model": settings.model,
        "preset": settings.preset,
        "split": settings.split,
        "cohort": describe(settings.cohort_name, [run.subjects[code] for code in run.trainable]),
        "electrodes": list(settings.electrodes),
        "rate_hz": settings.rate_hz,
        "tested": settings.tested_name,
        "warning": _warning(run),
        "windows": {
            kind: round(np.mean([record["windows"][kind] for record in records]))
            for kind in records[0]["windows"]
        },
        "not_trained_on": sorted(run.labels.keys() - run.trainable.keys()),
        "calibrated": all(record["calibrated"] for record in records),
        "folds_calibrated": settings.spec.linear
        and all(run.fitted(fold).record["calibrated"] for fold in run.folds),
        "measured": _measured(run, scores, checks) if scores else None,
        "audit": checks,
        "findings": findings(checks),
        "notice": NOTICE,
    }
    # A leaky figure, or another cohort's, is not what a bundle of this model would be judged by.
    judged = not (summary["warning"] or settings.test)
    return summary | {
        "validated": bool(judged and scores and not objections(summary)),
        "conclusion": conclusion(summary) if judged else [],
    }


def describe(name: str, subjects: Sequence[Subject]) -> dict[str, Any]:
    """Who is in a cohort, as its model card says it."""
    patients = sum(subject.label for subject in subjects)
    ages = [subject.age for subject in subjects if subject.age is not None]
    return {
        "name": name,
        "description": "",
        "controls": len(subjects) - patients,
        "patients": patients,
        "ages": [math.floor(min(ages)), math.ceil(max(ages))] if ages else None,
    }


def _measured(run: Run, scores: Sequence[Score], checks: Mapping[str, Any]) -> dict[str, Any]:
    recorded = [score for score in scores if score.condition == AS_RECORDED]
    measured = {"method": method(run), **measure(recorded, run.people)}
    if run.settings.split == "window":
        # A fifth of a recording is too little for a verdict.
        for name in ("coverage", "verdict_accuracy", "ppv_at_1_percent"):
            measured[name] = None
            measured["intervals"].pop(name, None)
    return measured | {"worst_amplifier_accuracy": checks["amplifiers"]["worst_accuracy"]}


def _warning(run: Run) -> str | None:
    leaks = [LEAK_WARNING] if run.settings.split == "window" else []
    if run.settings.augment.get("leak"):
        leaks.append(f"{LEAK}. These figures are not the model's accuracy.")
    return " ".join(leaks) or None


def predictions(scores: Sequence[Score]) -> list[dict[str, Any]]:
    """A row for each subject and repeat."""
    return [
        {
            "subject": score.subject.removeprefix(TEST_PREFIX),
            "label": CLASSES[score.label],
            "repeat": score.repeat + 1,
            "fold": score.fold,
            "probability": score.probability,
            "verdict": score.verdict,
            "reasons": " ".join(score.reasons),
            "windows": score.windows,
            "windows_right": score.windows_right,
        }
        for score in scores
        if score.condition == AS_RECORDED
    ]


def predictions_csv(scores: Sequence[Score]) -> bytes:
    rows = predictions(scores)
    return inert_csv([rows[0].keys(), *(row.values() for row in rows)], mark=False)
