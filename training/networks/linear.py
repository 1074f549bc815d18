"""Models whose margin is a weighted sum of their features. They need no torch."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from device.arrays import Floats
from training.networks.interface import TrainingSet, class_weights


class Linear(ABC):
    calibrated: ClassVar[bool] = False  # whether a person's mean margin is already log-odds

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.weights: Floats = np.zeros(shape, dtype=np.float32)
        self.bias = 0.0

    @property
    def n_parameters(self) -> int:
        return self.weights.size + 1

    def margins(self, inputs: Floats) -> Floats:
        return inputs @ self.weights + np.float32(self.bias)

    @abstractmethod
    def fit(self, data: TrainingSet, balanced: bool = True) -> dict[str, Any]:
        """Set the weights and the bias, and return whatever belongs in the fit's record."""


class Logistic(Linear):
    """Logistic regression on windows.

    ``penalty`` weighs half the squared weights against the mean log loss. Unlike scikit-learn's
    ``C``, it means the same however much the windows overlap.
    """

    def __init__(self, shape: tuple[int, ...], penalty: float = 0.05) -> None:
        super().__init__(shape)
        self.penalty = penalty

    def fit(self, data: TrainingSet, balanced: bool = True) -> dict[str, Any]:
        from sklearn.linear_model import LogisticRegression

        weights = class_weights(data.labels, balanced)
        solver = LogisticRegression(C=1 / (self.penalty * float(weights.sum())), max_iter=500)
        solver.fit(data.inputs, data.labels, sample_weight=weights)
        self.weights, self.bias = solver.coef_[0].astype(np.float32), float(solver.intercept_[0])
        return {}
