"""Are synthetic spectrograms copies of recorded ones, or all alike? Shapes are (n, hz, frames)."""

from dataclasses import dataclass

import numpy as np
from sklearn.metrics import pairwise_distances

from device.arrays import Floats, Ints
from device.frontends.resize import resize_matrix

_NEIGHBOURS = 5
# Speckle puts unrelated windows at nearly one distance: a ratio near 1. A copy is well below
# this even when it is blurred, or under new speckle.
COPY_RATIO = 0.8
_COARSE = (32, 4)
_LEAST_SPREAD = 0.5
_LEAST_COVERAGE = 0.5


@dataclass(frozen=True, slots=True)
class Neighbours:
    nearest: Ints  # for each image, an index into the training windows
    ratios: Floats  # the distance to that one, over the distance to the fifth nearest

    @property
    def copies(self) -> int:
        return int(np.count_nonzero(self.ratios < COPY_RATIO))


@dataclass(frozen=True, slots=True)
class Variety:
    spread: float  # as a share of the real windows'
    coverage: float  # the share of real windows with a synthetic one in their neighbourhood

    @property
    def collapsed(self) -> bool:
        return self.spread < _LEAST_SPREAD or self.coverage < _LEAST_COVERAGE


def neighbours(images: Floats, trained_on: Floats) -> Neighbours:
    """The fifth, and not the second: a window that was trained on twice would hide its copy."""
    distances = pairwise_distances(_rows(images), _rows(trained_on))
    ranked = np.sort(distances, axis=1)[:, :_NEIGHBOURS]
    return Neighbours(distances.argmin(axis=1), ranked[:, 0] / np.maximum(ranked[:, -1], 1e-9))


def variety(synthetic: Floats, real: Floats) -> Variety:
    """On coarse images, as fresh speckle would make one spectrum look like many.

    Coverage is that of Naeem et al. (2020), and needs as many synthetic windows as real ones.
    """
    ours, theirs = _coarse(synthetic), _coarse(real)
    radius = np.sort(pairwise_distances(theirs), axis=1)[:, : _NEIGHBOURS + 1][:, -1]
    return Variety(
        spread=float(np.sqrt(ours.var(axis=0).sum() / max(theirs.var(axis=0).sum(), 1e-9))),
        coverage=float(np.mean(pairwise_distances(theirs, ours).min(axis=1) <= radius)),
    )


def _coarse(images: Floats) -> Floats:
    rows, columns = map(resize_matrix, images.shape[1:], _COARSE)
    return _rows(rows @ images @ columns.T)


def _rows(images: Floats) -> Floats:
    return images.reshape(len(images), -1)
