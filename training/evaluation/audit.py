"""Could the figures come from something other than the people? Each answer is in plain words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from training.cohorts.amplifiers import AMPLIFIERS, CONDITIONS, DEAD_ELECTRODE, UNCHANGED
from training.evaluation.metrics import brief, wilson
from training.evaluation.scoring import Score
from training.fitting.fit import fit_classifier
from training.fitting.run_folder import Run
from training.fitting.splits import Fold, subject_folds

_HIGH_HZ = 35
_TOLERATED_LOSS = 0.03


def amplifiers(scores: Sequence[Score]) -> dict[str, Any]:
    """Accuracy by subject when the held-out recordings come through other amplifiers."""
    table = {name: brief([s for s in scores if s.condition == name]) for name in CONDITIONS}
    accuracy = {name: figures["accuracy"] or 0.0 for name, figures in table.items()}
    worst = min(AMPLIFIERS, key=accuracy.__getitem__)
    loss = accuracy[UNCHANGED] - accuracy[worst]
    outcome = "holds on other equipment" if loss <= _TOLERATED_LOSS else "depends on the equipment"
    return {
        "conditions": table,
        "worst": worst,
        "worst_accuracy": accuracy[worst],
        "finding": (
            f"Of {len(AMPLIFIERS)} simulated amplifier changes, the worst ({worst}) takes accuracy "
            f"from {accuracy[UNCHANGED]:.1%} to {accuracy[worst]:.1%}: by this test the model "
            f"{outcome}. With one dead electrode it is {accuracy[DEAD_ELECTRODE]:.1%}."
        ),
    }


def high_frequencies(run: Run) -> dict[str, Any]:
    """Scalp EEG has little above 35 Hz, so a label that shows there is a sign of the equipment."""
    labels = run.trainable
    power = np.array([run.examples[code].power[:, _HIGH_HZ:] for code in labels])
    if power.shape[2] < 2:
        return {
            "accuracy": None,
            "finding": f"The model's rate leaves nothing above {_HIGH_HZ} Hz.",
        }
    # The shape of the spectrum there, and not its level, which the rest of the EEG would set.
    logs = np.log(power + 1e-30)
    features = dict(
        zip(labels, (logs - logs.mean(axis=2, keepdims=True)).mean(axis=1), strict=True)
    )
    right = 0
    for fold in _plain_folds(run, labels):
        probe = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced"))
        probe.fit([features[code] for code in fold.train], [labels[code] for code in fold.train])
        guesses = probe.predict([features[code] for code in fold.test])
        right += int(np.sum(guesses == [labels[code] for code in fold.test]))
    accuracy, chance = right / len(labels), _majority_share(labels)
    interval = wilson(accuracy, len(labels))
    outcome = (
        "That is above chance: the two groups probably differ in their equipment, and a model "
        "that sees this range can score well without learning anything about the brain."
        if interval[0] > chance
        else "That cannot be told from chance."
    )
    return {
        "accuracy": accuracy,
        "interval": interval,
        "finding": (
            f"The spectrum above {_HIGH_HZ} Hz alone predicts the label of {accuracy:.0%} of "
            f"unseen subjects (chance is {chance:.0%}). {outcome}"
        ),
    }


def duplicates(run: Run) -> dict[str, Any]:
    listed = "; ".join(" and ".join(pair) for pair in run.duplicates)
    kept = "" if run.settings.split == "window" else " Each pair was kept within one fold."
    return {
        "pairs": [list(pair) for pair in run.duplicates],
        "finding": (
            f"The same signal appears under different subjects: {listed}.{kept}"
            if listed
            else "No recording appears under two subjects."
        ),
    }


def shuffled_labels(run: Run) -> dict[str, Any]:
    """With the labels dealt at random, anything above chance would be a leak."""
    settings = run.settings
    accuracies = []
    for shuffle in range(settings.recipe.shuffles):
        seed = settings.seed_for("shuffle", shuffle)
        dealt = np.random.default_rng(seed).permutation([*run.trainable.values()]).tolist()
        labels = dict(zip(run.trainable, dealt, strict=True))
        examples = {
            code: replace(run.examples[code], subject=replace(run.subjects[code], label=label))
            for code, label in labels.items()
        }
        right = 0
        for fold in _plain_folds(run, labels):
            classifier = fit_classifier([examples[code] for code in fold.train], settings, seed)
            right += sum(
                (classifier.subject_margin(examples[c]) > 0) == labels[c] for c in fold.test
            )
        accuracies.append(right / len(labels))
    if not accuracies:
        finding = "Shuffled labels were not tried: this model is too costly to refit."
        return {"accuracies": [], "finding": finding}
    mean = float(np.mean(accuracies))
    leaks = wilson(mean, len(run.trainable))[0] > _majority_share(run.trainable)
    return {
        "accuracies": accuracies,
        "finding": (
            f"With shuffled labels, split by subject, the model scores {mean:.0%} over "
            f"{len(accuracies)} shuffle(s): "
            + ("above chance, so something leaks." if leaks else "chance, as it should.")
        ),
    }


def _plain_folds(run: Run, labels: Mapping[str, int]) -> list[Fold]:
    """Folds by subject within the training cohort, whatever the run's own split."""
    folds = subject_folds(labels, run.people, max(run.settings.recipe.folds, 2), run.settings.seed)
    return [fold for fold in folds if len({labels[code] for code in fold.train}) == 2]


def _majority_share(labels: Mapping[str, int]) -> float:
    return float(np.bincount([*labels.values()]).max() / len(labels))
