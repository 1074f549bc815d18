"""All that the common path knows of a network. A linear one meets it without torch."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from device.arrays import Floats, Ints


class Predictor(Protocol):
    @property
    def n_parameters(self) -> int: ...

    def margins(self, inputs: Floats) -> Floats:
        """Scaled inputs (n, *shape) to margins (n,): the float counterpart of a device back end."""
        ...


@dataclass(frozen=True, slots=True)
class TrainingSet:
    inputs: Floats  # (n, *shape), scaled
    labels: Ints
    targets: Floats  # (n,): the probability of the second class to aim for
    per_epoch: int  # windows drawn in each epoch
    people: Ints | None = None  # (n,): the same number for all of one person's windows
    scale: Floats | None = None  # what the inputs were divided by


def class_weights(labels: Ints, balanced: bool = True) -> Floats:
    """A weight for each label, one on average. Balanced, each class has half of the total."""
    weights = np.ones(len(labels), dtype=np.float32)
    if balanced:
        weights *= len(labels) / (2 * np.bincount(labels)[labels])
    return weights
