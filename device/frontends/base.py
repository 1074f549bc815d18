"""What every front end offers: a window to a network's input, and LIME's way to hide a region."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from device.arrays import Floats
from device.signal.spectra import BANDS, Band
from device.signal.window import Window


@dataclass(frozen=True)
class FrontEnd(ABC):
    """Settings are the fields that a subclass adds; a bundle's manifest stores them."""

    n_channels: int
    rate_hz: int
    window_s: int

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """Of one input to the network."""

    @abstractmethod
    def __call__(self, window: Window) -> Floats:
        """The network's input for one window, before scaling."""

    def admits(self, window: Window) -> bool:
        """Whether a cohort's window is trained on and scored: a paper's own artefact rule."""
        return True

    @property
    def bands(self) -> tuple[Band, ...]:
        """The frequencies that reach the network, as LIME divides them. By default, all."""
        nyquist = self.rate_hz / 2
        above = (("high beta", 24.0, 35.0), ("gamma", 35.0, nyquist))
        return tuple(
            (n, low, min(high, nyquist)) for n, low, high in BANDS + above if low < nyquist
        )

    @cached_property
    def membership(self) -> Floats | None:
        """The share of each input value that belongs to each region, if that can be said.

        Shape (n_channels * n_bands, n_values), electrode by electrode; each column sums to one.
        """
        return None

    def kept_share(self, kept: Floats) -> Floats | None:
        """How much of each input value is in the ``kept`` regions, shape (n_samples, *shape)."""
        if self.membership is None:
            return None
        return (kept.reshape(len(kept), -1) @ self.membership).reshape(-1, *self.shape)

    def occlude(self, window: Window, typical: Floats, kept: Floats) -> Floats:
        """Inputs for ``window`` with some regions hidden, shape (n_samples, *shape).

        ``kept`` is (n_samples, n_channels, n_bands), 1 to keep and 0 to hide. A hidden region
        takes the cohort's ``typical`` values. Where the input has no such regions, as in a
        waveform, the band is filtered out of the electrode instead.
        """
        if (share := self.kept_share(kept)) is not None:
            return typical + share * (self(window) - typical)
        length = window.microvolts.shape[1]
        hz = np.fft.rfftfreq(length, 1 / self.rate_hz)
        in_band = np.array([(hz >= low) & (hz < high) for _, low, high in self.bands])
        filtered = np.fft.irfft(np.fft.rfft(window.microvolts) * (1 - (1 - kept) @ in_band), length)
        return np.stack([self(Window(x.astype(np.float32), self.rate_hz)) for x in filtered])
