"""A cheap model fitted again, on other labels or on fewer people, for its held-out margins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from training.fitting.fit import fit_classifier
from training.fitting.run_folder import Run
from training.fitting.splits import Fold, subject_folds


@dataclass(frozen=True, slots=True)
class Refit:
    labels: Mapping[str, int]
    folds: Sequence[Fold]
    seed: int


def held_out_margins(run: Run, stage: str, refits: Sequence[Refit]) -> list[dict[str, float]]:
    """For each, every tested subject's mean margin."""
    jobs = [replace(refit, folds=[fold]) for refit in refits for fold in refit.folds]
    outcomes = iter(run.each(stage, _refit, jobs))
    return [{k: v for _ in refit.folds for k, v in next(outcomes).items()} for refit in refits]


def _refit(run: Run, job: Refit) -> dict[str, float]:
    (fold,) = job.folds
    examples = [
        replace(e, subject=replace(e.subject, label=job.labels[e.subject.code]))
        for e in run.examples_of(fold.train)
    ]
    classifier = fit_classifier(examples, run.settings, job.seed, people=run.people)
    return {code: classifier.subject_margin(run.examples[code]) for code in fold.test}


def plain_folds(run: Run, labels: Mapping[str, int], repeat: int = 0) -> list[Fold]:
    """Folds by subject within the training cohort, whatever the run's own split."""
    # A run that is not measured still has its cohort audited.
    n_folds = run.settings.recipe.folds or 10
    folds = subject_folds(labels, run.people, n_folds, run.settings.seed, repeat)
    return [fold for fold in folds if len({labels[code] for code in fold.train}) == 2]


def majority_share(labels: Mapping[str, int]) -> float:
    return float(np.bincount([*labels.values()]).max() / len(labels))
