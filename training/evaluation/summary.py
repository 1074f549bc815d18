"""A run's ``summary.json`` and ``predictions.csv``."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from device.result import NOTICE
from device.verdict.model import CLASSES
from training.evaluation import audit
from training.evaluation.metrics import measure
from training.evaluation.scoring import AS_RECORDED, Score
from training.fitting.run_folder import TEST_PREFIX, Run
from training.fitting.splits import LEAK_WARNING
from training.registry.generator_plans import LEAK


def method(run: Run) -> str:
    """The protocol, in words."""
    settings, repeats = run.settings, run.settings.recipe.repeats
    if settings.test:
        return f"trained on {Path(settings.cohort).name}, tested on {Path(settings.test).name}"
    if settings.split == "loso":
        return "leave-one-subject-out"
    times = f", repeated {repeats} times" if repeats > 1 else ""
    if settings.split == "window":
        return f"a fifth of the windows held out at random{times}, which leaks"
    return f"{len(run.folds) // repeats} folds by subject{times}"


def figures(run: Run, scores: Sequence[Score]) -> dict[str, Any]:
    """What the held-out scores show, with no model fitted."""
    measured = {"method": method(run), **measure([s for s in scores if s.condition == AS_RECORDED])}
    if run.settings.split == "window":
        # A fifth of a recording is too little for a verdict.
        for name in ("coverage", "verdict_accuracy", "ppv_at_1_percent"):
            measured[name] = None
            measured["intervals"].pop(name, None)
    amplifiers = audit.amplifiers(scores)
    measured["worst_amplifier_accuracy"] = amplifiers["worst_accuracy"]
    return {"measured": measured, "amplifiers": amplifiers}


def summarise(
    run: Run, scores: Sequence[Score], records: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """``records`` are the fits'. ``windows`` counts what one of them was trained on, on average."""
    settings = run.settings
    summary: dict[str, Any] = {
        "model": settings.model,
        "preset": settings.preset,
        "split": settings.split,
        "warning": _warning(run),
        "windows": {
            kind: round(np.mean([record["windows"][kind] for record in records]))
            for kind in records[0]["windows"]
        },
        "not_trained_on": sorted(run.labels.keys() - run.trainable.keys()),
        "calibrated": all(record["calibrated"] for record in records),
        "measured": None,
        "audit": {},
        "notice": NOTICE,
    }
    if scores:
        shown = figures(run, scores)
        summary["measured"] = shown["measured"]
        summary["audit"] = {
            "high_frequencies": audit.high_frequencies(run),
            "amplifiers": shown["amplifiers"],
            "duplicates": audit.duplicates(run),
            "shuffled_labels": audit.shuffled_labels(run),
        }
    return summary


def _warning(run: Run) -> str | None:
    leaks = [LEAK_WARNING] if run.settings.split == "window" else []
    if run.settings.augment.get("leak"):
        leaks.append(f"{LEAK}. These figures are not the model's accuracy.")
    return " ".join(leaks) or None


def predictions_csv(scores: Sequence[Score]) -> bytes:
    """A row for each subject and repeat."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        [
            "subject",
            "label",
            "repeat",
            "fold",
            "probability",
            "verdict",
            "reasons",
            "windows",
            "windows_right",
        ]
    )
    for s in scores:
        if s.condition == AS_RECORDED:
            code = s.subject.removeprefix(TEST_PREFIX)
            # A spreadsheet would run a cell that starts like a formula.
            code = f"'{code}" if code.lstrip().startswith(("=", "+", "-", "@")) else code
            outcome = [s.probability, s.verdict, " ".join(s.reasons), s.windows, s.windows_right]
            writer.writerow([code, CLASSES[s.label], s.repeat + 1, s.fold, *outcome])
    return text.getvalue().encode()
