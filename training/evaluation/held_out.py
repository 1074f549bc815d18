"""The units of an evaluation's work. Each saves its outcome, so doing one twice is harmless."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict

from training.evaluation.scoring import Judge, Score, score_subject
from training.fitting.fit import Fitted
from training.fitting.run_folder import Run
from training.fitting.splits import Fold


def fit_fold(run: Run, fold: Fold) -> None:
    run.fitted(fold)


def score_held_out(run: Run, job: tuple[str, Sequence[Fold]]) -> list[Score]:
    """Score a subject with each fold that held it out."""
    code, folds = job
    # Named by a hash, as a subject's code may hold anything.
    name = f"scores/{hashlib.sha256(code.encode()).hexdigest()[:16]}.json"
    if stored := run.read_json(name):
        return [Score(**score) for score in stored["scores"]]
    fits = [Fitted.load(run.model_path(fold.name), run.settings) for fold in folds]
    judges = [Judge(fold, f.model, f.network.margins) for fold, f in zip(folds, fits, strict=True)]
    scores = score_subject(run.subjects[code], judges, run.settings)
    run.write_json(name, {"scores": [asdict(score) for score in scores]})
    return scores


def held_out(folds: Sequence[Fold]) -> list[tuple[str, Sequence[Fold]]]:
    """Each tested subject, with the folds that test it."""
    codes = sorted({code for fold in folds for code in fold.test})
    return [(code, [fold for fold in folds if code in fold.test]) for code in codes]
