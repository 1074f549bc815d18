"""95% intervals that stay honest for a few people, even when every one of them is right."""

import math

import numpy as np
from scipy.optimize import brentq

from device.arrays import Bools, Doubles

Z = 1.959964


def wilson(share: float, n: float) -> list[float]:
    centre = share + Z**2 / (2 * n)
    half = Z * math.sqrt(share * (1 - share) / n + Z**2 / (4 * n**2))
    return [min(max((centre + sign * half) / (1 + Z**2 / n), 0.0), 1.0) for sign in (-1, 1)]


def auc(scores: Doubles, patient: Bools) -> float:
    """The chance that a patient scores above a control. A tie counts half."""
    controls = np.sort(scores[~patient])
    below = sum(np.searchsorted(controls, scores[patient], side) for side in ("left", "right"))
    return float(np.mean(below) / (2 * len(controls)))


def auc_error(true: float, patients: float, controls: float, *, fitted: bool = True) -> float:
    """The standard error at a true AUC: Hanley and McNeil's, as Newcombe (2006) made symmetric.

    Scores that were ``fitted`` across folds are not independent, as each fold's model was taught
    by the others' labels. Near chance that spreads the AUC, so there it gets half as much variance
    again. A well-determined model hardly depends on its fold, and gets next to none.
    """
    others = (patients + controls) / 2 - 1
    shape = 1 + others * ((1 - true) / (2 - true) + true / (1 + true))
    widening = 1 + min(true, 1 - true) if fitted else 1
    return math.sqrt(widening * true * (1 - true) * shape / (patients * controls))


def auc_interval(found: float, patients: int, controls: int, *, fitted: bool = True) -> list[float]:
    """Every true AUC that could have given this one: a score interval, as Wilson's is."""

    def lowest(value: float) -> float:
        def beyond(true: float) -> float:
            return value - true - Z * auc_error(true, patients, controls, fitted=fitted)

        return float(brentq(beyond, 0, min(value, 1 - 1e-12))) if value > 1e-12 else 0.0

    return [lowest(found), 1 - lowest(1 - found)]
