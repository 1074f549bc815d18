"""One model's row: two runs, by subject and by window, and what they show."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from device.errors import InputError
from training.evaluation.cross_validation import evaluate, fit_folds
from training.evaluation.metrics import measure
from training.evaluation.scoring import Judge, score_subject
from training.fitting.fit import epoch_size
from training.fitting.parallel import in_worker
from training.fitting.run_folder import Run
from training.fitting.settings import Settings, make_settings
from training.studies.leaderboard.claims import CLAIMS
from training.studies.leaderboard.stored import Row

FOLDS = 4

_SAVED = "leaderboard-row.json"
_CROWDED = "timed_beside_training"
_STILL_FALLING = 0.03  # in mean log loss, from the third quarter of the epochs to the last
# Annealing levels any curve, so one that ends near chance has only run out of steps.
_NEAR_CHANCE = 0.75 * math.log(2)

#: A run's INT8 size and time. It is handed in, because training cannot import export.
Footprint = Callable[[Run], Mapping[str, Any]]


@dataclass(frozen=True, slots=True)
class Contest:
    """What every row has in common."""

    cohort: Path
    out: Path
    preset: str
    epochs: Mapping[str, int] = field(default_factory=dict)  # by model, instead of the preset's

    def folder(self, model: str, split: str = "subject") -> Path:
        return self.out / f"{model}-by-{split}"

    def settings(self, model: str, split: str = "subject") -> Settings:
        folds = 2 if self.preset == "smoke" else FOLDS
        return make_settings(
            self.cohort,
            model,
            preset=self.preset,
            split=split,
            folds=folds,
            repeats=1,
            epochs=self.epochs.get(model),
        )


def saved_row(contest: Contest, model: str) -> Row | None:
    """The finished row, if it was made with today's settings from today's recordings."""
    if not (contest.folder(model) / _SAVED).exists():
        return None
    run = Run.open(contest.folder(model))
    # As JSON, which is how they are stored; the fingerprint stands for the cohort, which may move.
    old, new = (
        json.dumps(settings.to_dict() | {"cohort": None, "selection": None}, sort_keys=True)
        for settings in (run.settings, contest.settings(model))
    )
    if old != new:
        return None
    return (run.read_json(_SAVED) or {}).get("row")


def make_row(
    contest: Contest, model: str, folds: str | None, footprint: Footprint, scheduler: str | None
) -> Row:
    """Do whatever of the two runs is missing. ``folds`` is the digest that other rows have."""
    run = Run.create(contest.folder(model), contest.settings(model), scheduler)
    digest = hashlib.sha256(repr([fold.test for fold in run.folds]).encode()).hexdigest()[:16]
    if folds not in (None, digest):
        raise InputError(
            f"{model} would not get the same folds as the other rows. Some recordings may appear "
            "under two subjects on its electrodes alone; remove them."
        )
    measured = evaluate(run)["measured"]
    int8 = {**footprint(run), **({_CROWDED: True} if in_worker() else {})}
    records = [run.fitted(fold).record for fold in run.folds]
    parameters = run.fitted(run.folds[0]).network.n_parameters
    sizes = [epoch_size(run.training_examples(fold), run.settings) for fold in run.folds]
    epoch_windows = round(np.mean(sizes))
    run = Run.open(run.folder)  # lets go of its windows, which can take gigabytes

    leaky = Run.create(
        contest.folder(model, "window"), contest.settings(model, "window"), scheduler
    )
    by_window = _window_accuracy(leaky)
    curves = [[epoch["loss"] for epoch in record["epochs"]] for record in records]
    recipe = run.settings.recipe
    row = {
        "name": model,
        "claim": asdict(CLAIMS[model]) if model in CLAIMS else None,
        "baseline": run.settings.spec.baseline,
        "folds": digest,
        "method": measured["method"],
        "subjects": measured["subjects"],
        "window_split_accuracy": by_window,
        "window_accuracy": measured["window_accuracy"],
        "subject_accuracy": measured["accuracy"],
        "subject_accuracy_interval": measured["intervals"]["accuracy"],
        "auc": measured["auc"],
        "false_alarm_rate": measured["false_alarm_rate"],
        "worst_amplifier_accuracy": measured["worst_amplifier_accuracy"],
        "parameters": parameters,
        "int8": int8,
        "epochs": recipe.epochs,
        "epoch_windows": epoch_windows,
        "options": {**recipe.front_end, **recipe.options},
        "converged": converged(curves),
    }
    run.write_json(_SAVED, {"row": row})
    return row


def time_alone(contest: Contest, row: Row, footprint: Footprint) -> None:
    """Time the row again, if other rows were training when it was timed."""
    if _CROWDED in row["int8"]:
        run = Run.open(contest.folder(row["name"]))
        row["int8"] = dict(footprint(run))
        run.write_json(_SAVED, {"row": {key: row[key] for key in row if key != "elsewhere"}})


def _window_accuracy(run: Run) -> float:
    """With no audit of amplifiers, which would cost as much as the fit and is not shown."""
    (fold,) = run.folds
    fit_folds(run, [fold])
    fitted = run.fitted(fold)
    judges = [Judge(fold, fitted.model, fitted.network.margins, audited=False)]
    scores = [
        score
        for code in fold.test
        for score in score_subject(run.subjects[code], judges, run.settings)
    ]
    return measure(scores)["window_accuracy"]


def converged(curves: Sequence[Sequence[float]]) -> bool:
    """Whether the folds' mean training loss has levelled off, well below chance.

    No held-out subject has a say in this. A model with no epochs was solved outright.
    """
    losses = np.mean(curves, axis=0)
    if len(losses) < 4:
        return not len(losses)
    *_, before, last = (quarter.mean() for quarter in np.array_split(losses, 4))
    return bool(last < _NEAR_CHANCE and before - last < _STILL_FALLING)
