"""``slowing``, ``bands`` and ``auto``: linear models fitted on each person's mean features.

A recording's margin is the mean over its windows, so that mean is all that a linear model needs.
Ridge regression on it gives every leave-one-out prediction from one decomposition. Those choose
the penalty, the calibration and the blend, from the training people alone and with no refitting.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from device.arrays import Doubles, Ints
from device.frontends.bands import n_band_features, slowing_direction
from training.networks.calibration import fit_slope, subject_losses
from training.networks.interface import TrainingSet, class_weights
from training.networks.linear import Linear

# For each person, on standardised features that are scaled to a total variance of one.
PENALTIES = (0.001, 0.003, 0.01, 0.03, 0.1)
# A candidate's share of the blend falls by this power of its likelihood. At 1 the luckiest
# candidate of a small cohort takes nearly all, which costs a few points of AUC.
_TEMPER = 0.25
_CLEARLY = 1.64  # standard errors by which the blend must beat slowing: one-sided, 5%


@dataclass(frozen=True, slots=True)
class Candidate:
    """Log-odds as ``features @ weights + bias``, and what each person got when left out."""

    weights: Doubles
    bias: float
    left_out: Doubles


def ridge(features: Doubles, labels: Ints, penalty: tuple[float, ...]) -> list[Candidate]:
    """Regress labels of -1 and 1 on standardised features, with the classes of equal weight."""
    n_people, n_features = features.shape
    importance, targets = class_weights(labels).astype(float), 2.0 * labels - 1
    centre, spread = importance @ features / importance.sum(), features.std(axis=0)
    spread = np.where(spread > 1e-6, spread, np.inf) * np.sqrt(n_features)
    root = np.sqrt(importance)
    design = root[:, None] * (features - centre) / spread
    if n_features > n_people:
        variances, axes = np.linalg.eigh(design @ design.T)
    else:
        axes, sizes, _ = np.linalg.svd(design, full_matrices=False)
        variances = sizes**2
    along, squares = axes.T @ (root * targets), axes**2
    fits = []
    for each in penalty:
        inverse = 1 / (variances + each * n_people)
        fitted = axes @ (variances * inverse * along) / root
        leverage = squares @ (variances * inverse) + importance / importance.sum()
        weights = design.T @ (axes @ (inverse * along)) / spread
        left_out = (fitted - leverage * targets) / (1 - leverage)
        fits.append(Candidate(weights, -float(centre @ weights), left_out))
    return fits


def _best_ridge(features: Doubles, labels: Ints, columns: slice) -> Candidate:
    """On these ``columns`` alone, with the penalty and calibration that suit those left out."""
    fits = ridge(features[:, columns], labels, PENALTIES)
    slopes, losses = zip(*(fit_slope(fit.left_out[None], labels) for fit in fits), strict=True)
    best = int(np.argmin(losses))
    fit, slope, weights = fits[best], slopes[best], np.zeros(features.shape[1])
    weights[columns] = slope * fit.weights
    return Candidate(weights, slope * fit.bias, slope * fit.left_out)


def _slowing(features: Doubles, labels: Ints, direction: Doubles) -> Candidate:
    """One number hardly overfits, so it is calibrated on the fit itself, which is steadier."""
    ratio = features @ direction
    (fit,) = ridge(ratio[:, None], labels, PENALTIES[:1])
    slope, _ = fit_slope((ratio * fit.weights + fit.bias)[None], labels)
    left_out = fit_slope(fit.left_out[None], labels)[0] * fit.left_out
    return Candidate(slope * fit.weights * direction, slope * fit.bias, left_out)


def blend_shares(candidates: Mapping[str, Candidate], labels: Ints) -> dict[str, float]:
    """Weigh them by their loss; but the first, the simplest, stands alone unless clearly beaten."""
    left_out = np.array([candidate.left_out for candidate in candidates.values()])
    losses = subject_losses(left_out, labels)
    totals = losses.sum(axis=1)
    shares = np.exp(-_TEMPER * (totals - totals.min()))
    shares /= shares.sum()
    blended = (shares @ left_out)[None]
    gains = losses[0] - subject_losses(fit_slope(blended, labels)[0] * blended, labels)[0]
    if gains.sum() <= _CLEARLY * gains.std() * np.sqrt(len(gains)):
        shares = np.eye(len(shares))[0]
    return dict(zip(candidates, shares.tolist(), strict=True))


class _ByPerson(Linear):
    """The classes always weigh the same, so that 0.5 is the threshold."""

    calibrated = True

    @abstractmethod
    def candidates(self, features: Doubles, labels: Ints, scale: Doubles) -> dict[str, Candidate]:
        """The simplest first. ``features`` has a row a person, and was divided by ``scale``."""

    def fit(self, data: TrainingSet, balanced: bool = True) -> dict[str, Any]:
        assert data.people is not None
        assert data.scale is not None
        # By class too: a recording that is filed under both is one person to the folds.
        keys = 2 * data.people + data.labels
        distinct = np.unique(keys)
        features = np.array([data.inputs[keys == key].mean(axis=0) for key in distinct], float)
        labels = distinct % 2
        candidates = self.candidates(features, labels, data.scale.astype(float))
        shares = blend_shares(candidates, labels)
        weights = np.sum([shares[name] * c.weights for name, c in candidates.items()], axis=0)
        self.weights = weights.astype(np.float32)
        self.bias = sum(shares[name] * c.bias for name, c in candidates.items())
        return {"shares": shares}


class Slowing(_ByPerson):
    """Theta over alpha. Only its threshold, direction and calibration are fitted."""

    def candidates(self, features: Doubles, labels: Ints, scale: Doubles) -> dict[str, Candidate]:
        return {"slowing": _slowing(features, labels, slowing_direction(len(scale)) * scale)}


class Bands(_ByPerson):
    def candidates(self, features: Doubles, labels: Ints, scale: Doubles) -> dict[str, Candidate]:
        return {"bands": _best_ridge(features, labels, slice(None))}


class Auto(_ByPerson):
    """Slowing, bands and cross-spectra, blended into one set of weights."""

    def candidates(self, features: Doubles, labels: Ints, scale: Doubles) -> dict[str, Candidate]:
        n_bands = n_band_features(len(scale))
        direction = np.pad(slowing_direction(n_bands), (0, len(scale) - n_bands))
        return {
            "slowing": _slowing(features, labels, direction * scale),
            "bands": _best_ridge(features, labels, slice(n_bands)),
            "cospectra": _best_ridge(features, labels, slice(n_bands, None)),
        }
