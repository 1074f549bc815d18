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
    counts = np.bincount(labels, minlength=2)[labels]
    toward_truth = np.nan_to_num(margins) * (2 * labels - 1)
    size = float(np.abs(toward_truth).mean()) or 1.0
    target = (counts + 1) / (counts + 2)

    def loss(log_slope: float) -> float:
        odds = np.exp(log_slope) * toward_truth / size
        return float(-np.sum((target * log_expit(odds) + (1 - target) * log_expit(-odds)) / counts))

    best = minimize_scalar(loss, bounds=(-7, 4), method="bounded")
    return float(np.exp(best.x) / size), float(best.fun)
