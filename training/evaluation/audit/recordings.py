"""Were the two groups recorded differently? These checks look at the cohort, and at no model."""

from collections import Counter
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from device.arrays import Doubles
from training.evaluation.intervals import auc, auc_interval, wilson
from training.evaluation.refits import majority_share, plain_folds
from training.evaluation.wording import auc_text
from training.fitting.run_folder import Run

_HIGH_HZ = 35
# Some of a real slowing is left in the correlations after the regression: Alzheimer's disease
# reaches an AUC near 0.68. So the whole interval must lie above this, and not merely above 0.5.
_PLACEMENT_AUC = 0.6
_PLACEMENT_REPEATS = 5
_FEWEST_FOR_PLACEMENT = 12  # the regression has five terms


def high_frequencies(run: Run) -> dict[str, Any]:
    """Scalp EEG has little above 35 Hz, so a label that shows there is a sign of the equipment."""
    labels = run.trainable
    power = np.array([run.examples[code].power[:, _HIGH_HZ:] for code in labels])
    if power.shape[2] < 2:
        finding = f"The model's rate leaves nothing above {_HIGH_HZ} Hz."
        return {"accuracy": None, "code": None, "finding": finding}
    # The shape of the spectrum there, and not its level, which the rest of the EEG would set.
    logs = np.log(power + 1e-30)
    shapes, truth = (logs - logs.mean(axis=2, keepdims=True)).mean(axis=1), _truth(run)
    right = 0
    for train, test in _masks(run, 0):
        standard = _standardised(shapes, train)
        probe = LogisticRegression(class_weight="balanced").fit(standard[train], truth[train])
        right += int(np.sum(probe.predict(standard[test]) == truth[test]))
    accuracy, chance = right / len(labels), majority_share(labels)
    interval = wilson(accuracy, len(labels))
    found = interval[0] > chance
    outcome = (
        "The two groups probably differ in their equipment, so a model can score well there "
        "without learning anything about the brain."
        if found
        else "That cannot be told from chance."
    )
    return {
        "accuracy": accuracy,
        "interval": interval,
        "code": "equipment-confound" if found else None,
        "finding": (
            f"In the {run.settings.cohort_name} cohort, the spectrum above {_HIGH_HZ} Hz alone "
            f"predicts the label of {accuracy:.0%} of unseen subjects (chance is {chance:.0%}). "
            f"{outcome}"
        ),
    }


def placement(run: Run) -> dict[str, Any]:
    """Does one pair's correlation predict the label, beyond the shape of the spectrum?

    Two electrodes correlate by how far apart they sit. A real slowing moves correlations too, so
    what the head's relative band powers explain is taken out first, inside the fold.
    """
    truth = _truth(run)
    if len(truth) < _FEWEST_FOR_PLACEMENT:
        finding = "There are too few subjects to check where the electrodes were put."
        return {"auc": None, "code": None, "finding": finding}
    pairs, correlations, shares = _correlations(run)
    design = np.column_stack([np.ones(len(truth)), shares])
    chosen: Counter[int] = Counter()
    aucs = []
    for repeat in range(_PLACEMENT_REPEATS):
        held_out = np.zeros(len(truth))
        for train, test in _masks(run, repeat):
            explained = design @ np.linalg.lstsq(design[train], correlations[train], rcond=None)[0]
            left = _standardised(correlations - explained, train)
            apart = left[train & truth].mean(axis=0) - left[train & ~truth].mean(axis=0)
            best = int(np.abs(apart).argmax())
            held_out[test] = np.sign(apart[best]) * left[test, best]
            chosen[best] += 1
        aucs.append(auc(held_out, truth))
    value, pair = float(np.mean(aucs)), pairs[chosen.most_common(1)[0][0]]
    interval = auc_interval(value, int(truth.sum()), int((~truth).sum()))
    found = interval[0] > _PLACEMENT_AUC
    outcome = (
        "The two groups' electrodes were probably placed differently, so the accuracy may come "
        "from that and not from the brain."
        if found
        else "That is too little to suggest that the groups' electrodes were placed differently."
    )
    return {
        "auc": value,
        "interval": interval,
        "pair": list(pair),
        "code": "placement-confound" if found else None,
        "finding": (
            f"In the {run.settings.cohort_name} cohort, one correlation, of {pair[0]} with "
            f"{pair[1]}, separates unseen subjects with {auc_text(value, interval)} after allowing "
            f"for the spectrum. {outcome}"
        ),
    }


def _correlations(run: Run) -> tuple[list[tuple[str, str]], Doubles, Doubles]:
    """Each pair, its Fisher z by subject, and the head's mean log share of each band."""
    scalps = [run.examples[code].scalp for code in run.trainable]
    names = [name for name in scalps[0].electrodes if all(name in s.electrodes for s in scalps)]
    refer = np.eye(len(names)) - 1 / len(names)
    spectra = []
    for scalp in scalps:
        rows = [scalp.electrodes.index(name) for name in names]
        spectra.append(refer @ scalp.spectra[:, rows][:, :, rows] @ refer)
    power = np.maximum(np.einsum("sbee->sbe", np.array(spectra)), 1e-30)
    shares = np.log(power[:, :-1] / power[:, :-1].sum(axis=1, keepdims=True)).mean(axis=2)
    first, second = np.triu_indices(len(names), 1)
    broad = np.array([own[-1, first, second] for own in spectra])
    correlations = broad / np.sqrt(power[:, -1, first] * power[:, -1, second])
    pairs = [(names[a], names[b]) for a, b in zip(first, second, strict=True)]
    return pairs, np.arctanh(np.clip(correlations, -0.999, 0.999)), shares


def _truth(run: Run) -> np.ndarray:
    return np.array([*run.trainable.values()], dtype=bool)


def _masks(run: Run, repeat: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Who is trained on and who is tested in each fold, in the order of ``run.trainable``."""
    codes = [*run.trainable]
    tests = [np.isin(codes, fold.test) for fold in plain_folds(run, run.trainable, repeat)]
    return [(~test, test) for test in tests]


def _standardised(values: Doubles, train: np.ndarray) -> Doubles:
    spread = values[train].std(axis=0)
    return (values - values[train].mean(axis=0)) / np.where(spread > 1e-9, spread, 1)
