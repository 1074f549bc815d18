"""The cohort statistics that a bundle carries, from training subjects alone."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigh

from device.arrays import Doubles, Floats
from device.signal.spectra import pack, unpack
from device.verdict.familiarity import Familiarity
from training.fitting.examples import Examples

_SECONDS = (20, 30, 45, 60)
_FALSE_ALARMS = 0.05
_SHRINKAGE = 0.5
_DIRECTIONS = 24
_HELD_OUT_GROUPS = 20


def scaler(inputs: Floats, scaling: str) -> tuple[Floats, Floats]:
    """Mean and standard deviation: of each value, or one pair for all."""
    axis = 0 if scaling == "each" else None
    mean = np.atleast_1d(inputs.mean(axis=axis, dtype=np.float64)).astype(np.float32)
    spread = np.atleast_1d(inputs.std(axis=axis)).astype(np.float32)
    return mean, np.where(spread > 1e-6, spread, np.float32(1))


def class_spectra(examples: Sequence[Examples]) -> Floats:
    """Each class's log-Euclidean mean, which is more like one person than the plain mean is."""
    logs = [
        np.mean([e.log_spectrum for e in examples if e.subject.label == label], axis=0)
        for label in (0, 1)
    ]
    values, vectors = np.linalg.eigh(unpack(np.array(logs)))
    return pack((vectors * np.exp(values)[..., None, :]) @ vectors.conj().swapaxes(-1, -2))


def familiarity(examples: Sequence[Examples], window_s: int) -> Familiarity:
    """Set each limit so that one in twenty held-out training subjects lies beyond it."""
    means = np.array([e.cospectra[~e.altered].mean(axis=0) for e in examples], dtype=np.float64)
    distances = np.empty((len(examples), len(_SECONDS)))
    # Past a few hundred people, leaving out a fifth changes the metric as little.
    group = np.arange(len(examples)) % (_HELD_OUT_GROUPS if len(examples) < 200 else 5)
    for held_out in np.unique(group):
        others = _metric(means[group != held_out], np.ones(len(_SECONDS)))
        for index in np.flatnonzero(group == held_out).tolist():
            e = examples[index]
            ends_s = e.start_s - e.start_s[0] + window_s
            distances[index] = [
                others.distance(e.cospectra[~e.altered & (ends_s <= max(s, window_s))].mean(axis=0))
                for s in _SECONDS
            ]
    return _metric(means, np.quantile(distances, 1 - _FALSE_ALARMS, axis=0, method="weibull"))


def _metric(means: Doubles, limits: Doubles) -> Familiarity:
    """The covariance between subjects, shrunk toward its diagonal, as its main directions."""
    centre = means.mean(axis=0)
    spread = means.std(axis=0)
    # With few subjects a feature's spread can be near zero by chance.
    spread = np.maximum(spread, 0.5 * np.median(spread) + 1e-6)
    standard = (means - centre) / spread
    # At most half as many directions as subjects, so that no one's features can be rebuilt.
    kept = max(1, min(_DIRECTIONS, len(means) // 2))
    # From the subjects' inner products, which is several times quicker than a full SVD.
    squares, axes = eigh(standard @ standard.T, subset_by_index=(len(means) - kept, len(means) - 1))
    variance = (1 - _SHRINKAGE) * np.maximum(squares, 0) / len(means)
    # A direction of unit length, times the root of variance / (variance + shrinkage).
    discount = np.sqrt((1 - _SHRINKAGE) / len(means) / (variance + _SHRINKAGE))
    directions = ((axes * discount).T @ standard)[::-1].copy()
    parts = (centre, spread, directions, _SECONDS, np.maximum(limits, 1e-6))
    return Familiarity(*(np.asarray(part, dtype=np.float32) for part in parts))
