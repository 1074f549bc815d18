"""How a model is trained and scored. A preset is a named recipe."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

PRESETS = ("smoke", "cpu", "paper")


@dataclass(frozen=True, slots=True)
class Recipe:
    # An epoch draws as many windows as fit the recordings end to end, however much they overlap
    # and however many altered copies there are, so that its cost does not depend on either.
    epochs: int
    learning_rate: float = 8e-5
    batch_size: int = 32
    weight_decay: float = 0.0
    anneal: bool = False  # warm up, then follow a cosine to zero
    balanced: bool = True  # weigh the classes equally, so that 0.5 is the threshold
    mixup: float = 0.0  # the Beta parameter for mixing pairs of windows; 0 is off
    teacher: float = 0.0  # the share of each target that a cross-spectral model supplies
    teacher_scales: bool = False  # each input is also multiplied by that model's weight for it
    options: Mapping[str, Any] = field(default_factory=dict)  # for the network's constructor
    # Other values for those options. The inner folds choose among them.
    candidates: Sequence[Mapping[str, Any]] = ()
    front_end: Mapping[str, Any] = field(default_factory=dict)  # over the model's own settings

    hop_s: int = 5  # between training windows
    altered_copies: int = 0  # of each recording, through a random other amplifier
    mirrored_copies: int = 0  # of each window; only for front ends that ignore phase
    max_seconds: int | None = None  # read from each recording

    folds: int = 4
    repeats: int = 1
    inner_folds: int = 0  # to choose and calibrate within each fold; too costly for a deep network
    score_hop_s: int = 1  # between held-out windows; the device's is 1
    audit_hop_s: int = 5  # the same under each amplifier change
    audit_seconds: int | None = None  # of each subject, that those changes are tried on
    shuffles: int = 0  # refits on shuffled labels, in the audit


def smoke(recipe: Recipe) -> Recipe:
    """The same code path, tiny."""
    return replace(
        recipe,
        epochs=min(recipe.epochs, 1),
        batch_size=8,
        hop_s=15,
        altered_copies=min(recipe.altered_copies, 1),
        mirrored_copies=min(recipe.mirrored_copies, 1),
        max_seconds=60,
        folds=2,
        repeats=1,
        inner_folds=min(recipe.inner_folds, 2),
        score_hop_s=5,
        audit_hop_s=60,
        shuffles=min(recipe.shuffles, 1),
    )
