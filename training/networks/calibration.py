"""Turn a recording's mean margin into a probability, from out-of-fold subjects."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_expit

from device.arrays import Doubles, Ints


def fit_slope(margins: Doubles, labels: Ints) -> tuple[float, float]:
    """Platt scaling with no intercept, for classes of equal weight: the slope, and its loss.

    With no intercept, calibration never moves a subject across the threshold, so an accuracy
    measured before it still holds after it. Platt's softened targets keep the slope finite when
    the classes separate. ``margins`` is (n_repeats, n_subjects), with NaN where there is none.
    """
    toward_truth = np.nan_to_num(margins) * (2 * labels - 1)
    size = float(np.abs(toward_truth).mean()) or 1.0
    doubt, weights = _doubt_and_weights(labels)

    def loss(log_slope: float) -> float:
        return float(np.sum(weights * _loss(np.exp(log_slope) / size * toward_truth, doubt)))

    best = minimize_scalar(loss, bounds=(-7, 4), method="bounded")
    return float(np.exp(best.x) / size), float(best.fun)


def subject_losses(log_odds: Doubles, labels: Ints) -> Doubles:
    """Each subject's part of the loss that ``fit_slope`` lowers, in nats."""
    doubt, weights = _doubt_and_weights(labels)
    return weights * _loss(log_odds * (2 * labels - 1), doubt)


def _doubt_and_weights(labels: Ints) -> tuple[Doubles, Doubles]:
    counts = np.bincount(labels, minlength=2)[labels]
    return 1 / (counts + 2), len(labels) / (2 * counts)


def _loss(toward_truth: Doubles, doubt: Doubles) -> Doubles:
    return doubt * toward_truth - log_expit(toward_truth)
