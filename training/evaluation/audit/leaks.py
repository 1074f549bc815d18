"""Could a held-out subject have reached a fit?"""

from typing import Any

import numpy as np

from training.evaluation.intervals import wilson
from training.evaluation.refits import Refit, held_out_margins, majority_share, plain_folds
from training.fitting.run_folder import Run

_STORED = "shuffles.json"
_PAIRS_NAMED = 10


def duplicates(run: Run) -> dict[str, Any]:
    pairs = [list(pair) for pair in run.duplicates]
    if not pairs:
        return {"pairs": [], "code": None, "finding": "No recording appears under two subjects."}
    kept = "" if run.settings.split == "window" else " Each pair was kept within one fold."
    if torn := sum(run.subjects[a].label != run.subjects[b].label for a, b in pairs):
        kept += f" In {torn} of them one is a patient and the other a control, so a label is wrong."
    # The finding goes into the bundle, which names nobody.
    finding = (
        f"In the {run.settings.cohort_name} cohort, the same signal appears under two subjects "
        f"{len(pairs)} time(s).{kept}"
    )
    named = "; ".join(" and ".join(pair) for pair in pairs[:_PAIRS_NAMED])
    detail = f"They are {named}{', and more' if len(pairs) > _PAIRS_NAMED else ''}."
    return {"pairs": pairs, "code": "duplicate-recordings", "finding": finding, "detail": detail}


def shuffled_labels(run: Run) -> dict[str, Any]:
    """With the labels dealt at random, anything above chance would be a leak."""
    if not run.settings.recipe.shuffles:
        finding = "Shuffled labels were not tried: this model is too costly to refit."
        return {"accuracies": [], "code": None, "finding": finding}
    if (stored := run.read_json(_STORED)) is None:
        run.write_json(_STORED, stored := {"accuracies": _shuffled_accuracies(run)})
    accuracies = stored["accuracies"]
    mean = float(np.mean(accuracies))
    leaks = wilson(mean, len(run.trainable))[0] > majority_share(run.trainable)
    return {
        "accuracies": accuracies,
        "code": "leak" if leaks else None,
        "finding": (
            f"With the labels of the {run.settings.cohort_name} cohort shuffled, the model scores "
            f"{mean:.0%} over {len(accuracies)} shuffle(s): "
            + ("above chance, so something leaks." if leaks else "chance, as it should.")
        ),
    }


def _shuffled_accuracies(run: Run) -> list[float]:
    trials = []
    for shuffle in range(run.settings.recipe.shuffles):
        seed = run.settings.seed_for("shuffle", shuffle)
        dealt = np.random.default_rng(seed).permutation([*run.trainable.values()]).tolist()
        labels = dict(zip(run.trainable, dealt, strict=True))
        trials.append(Refit(labels, plain_folds(run, labels), seed))
    margins = held_out_margins(run, "Shuffling labels", trials)
    return [
        sum((margin > 0) == trial.labels[code] for code, margin in own.items()) / len(trial.labels)
        for trial, own in zip(trials, margins, strict=True)
    ]
