"""How the AUC grows with the people trained on, and how many would settle whether it is real."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from device.verdict.validation import MIN_PEOPLE
from training.evaluation.intervals import Z, auc, auc_error, auc_interval
from training.evaluation.refits import Refit, held_out_margins, plain_folds
from training.fitting.run_folder import Run
from training.fitting.splits import Fold

_SHARES = (0.25, 0.5, 0.75, 1.0)
_FEWEST_IN_A_CLASS = 3
_FOUR_IN_FIVE = 0.8416  # standard errors to spare, for that chance of a clear answer

#: A weaker model is of little use, and a small cohort's estimate above the other is mostly luck.
WEAKEST_USEFUL_AUC, _MOST_HOPED_AUC = 0.7, 0.9


def learning_curve(run: Run) -> list[dict[str, Any]]:
    """Everyone is tested at each point, by models that saw a share of their fold's training."""
    labels, repeats = run.trainable, run.settings.recipe.repeats
    smaller = min(np.bincount([*labels.values()]).tolist())
    shares = [share for share in _SHARES if share * (smaller - 1) >= _FEWEST_IN_A_CLASS]
    refits = []
    for share in shares:
        for repeat in range(repeats):
            seed = run.settings.seed_for("curve", repeat)
            folds = [_thinned(f, labels, share, seed) for f in plain_folds(run, labels, repeat)]
            refits.append(Refit(labels, folds, seed))
    margins = held_out_margins(run, "Learning curve", refits)
    aucs = [auc(np.array([*m.values()]), np.array([labels[c] for c in m], bool)) for m in margins]
    patients, points = sum(labels.values()), []
    for first in range(0, len(refits), repeats):
        value = float(np.mean(aucs[first : first + repeats]))
        people = round(np.mean([len(fold.train) for fold in refits[first].folds]))
        interval = auc_interval(value, patients, len(labels) - patients)
        points.append({"people": people, "auc": value, "interval": interval})
    return points


def _thinned(fold: Fold, labels: Mapping[str, int], share: float, seed: int) -> Fold:
    """A smaller share is a part of a larger one."""
    order = np.random.default_rng(seed).permutation(len(fold.train))
    by_class = [[fold.train[i] for i in order if labels[fold.train[i]] == k] for k in (0, 1)]
    kept = [code for own in by_class for code in own[: max(1, round(share * len(own)))]]
    return replace(fold, train=tuple(sorted(kept)))


def people_needed(measured: Mapping[str, Any]) -> dict[str, Any]:
    """The people to add for a four in five chance that the interval clears 0.5.

    That is if the true AUC is the one assumed: halfway from the estimate to the foot of its
    interval, as a few people separate perfectly by luck. They go to the smaller class first.
    """
    had = [measured["controls"], measured["patients"]]
    found = measured["auc"] or 0.5
    low, _ = auc_interval(found, max(had[1], 1), max(had[0], 1))
    assumed = min(max(round((found + low) / 2, 2), WEAKEST_USEFUL_AUC), _MOST_HOPED_AUC)
    counts = [max(count, MIN_PEOPLE) for count in had]
    while 0.5 + Z * auc_error(0.5, *counts) + _FOUR_IN_FIVE * auc_error(assumed, *counts) > assumed:
        counts[counts[1] < counts[0]] += 1
    return {"assumed_auc": assumed, "controls": counts[0] - had[0], "patients": counts[1] - had[1]}
