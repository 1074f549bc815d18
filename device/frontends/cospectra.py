"""Cross-spectra at 1-24 Hz, as a vector and as an image."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from device.arrays import Floats, Ints
from device.frontends.base import FrontEnd
from device.signal.spectra import BANDS, Band
from device.signal.window import Window


@dataclass(frozen=True)
class Cospectra(FrontEnd):
    """The features of ``device.signal.spectra.cospectra``."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(BANDS) * (self.n_channels**2 + 1),)

    @property
    def bands(self) -> tuple[Band, ...]:
        return BANDS

    def __call__(self, window: Window) -> Floats:
        return window.cospectra

    @cached_property
    def membership(self) -> Floats:
        return self._vector_membership

    @cached_property
    def _vector_membership(self) -> Floats:
        """A pair belongs half to each of its electrodes, and a band's share to all alike."""
        one_hot, own_band = np.eye(self.n_channels), np.eye(len(BANDS))
        halves = (one_hot[:, :, None] + one_hot[:, None, :]) / 2
        shares = np.tile(own_band, (self.n_channels, 1)) / self.n_channels
        pairs = np.einsum("eij,bk->ebkij", halves, own_band).reshape(len(shares), -1)
        return np.concatenate([pairs, shares], axis=1, dtype=np.float32)


@dataclass(frozen=True)
class CospectraImage(Cospectra):
    """The four bands' matrices as the quarters of one square image.

    Unpadded convolutions barely see an image's edge, so each band's share of the power frames them.
    """

    size: int = 128

    @property
    def shape(self) -> tuple[int, ...]:
        return (1, self.size, self.size)

    def __call__(self, window: Window) -> Floats:
        return self.arrange(window.cospectra)

    def arrange(self, features: Floats) -> Floats:
        """One value for each of ``Cospectra``'s features, as the image."""
        return features[self._layout][None]

    @cached_property
    def membership(self) -> Floats:
        return self._vector_membership[:, self._layout.ravel()]

    def kept_share(self, kept: Floats) -> Floats:
        """Many pixels show one feature, so it is quicker to work on the features."""
        return (kept.reshape(len(kept), -1) @ self._vector_membership)[:, None, self._layout]

    @cached_property
    def _layout(self) -> Ints:
        """Which feature each pixel shows."""
        n = self.n_channels
        delta, theta, alpha, beta = np.arange(len(BANDS) * n**2).reshape(-1, n, n)
        cells = np.block([[delta, theta], [alpha, beta]])
        inner = min(max(3 * self.size // 4, len(cells)), self.size)
        nearest = np.arange(inner) * len(cells) // inner
        half = np.arange(self.size) * 2 // self.size
        layout = cells.size + 2 * half[:, None] + half
        middle = slice((self.size - inner) // 2, (self.size + inner) // 2)
        layout[middle, middle] = cells[np.ix_(nearest, nearest)]
        return layout
