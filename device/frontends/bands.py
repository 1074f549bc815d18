"""Each electrode's relative power in the four bands, alone and beside the cross-spectra."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from device.arrays import Doubles, Floats
from device.frontends.base import FrontEnd
from device.frontends.cospectra import Cospectra
from device.signal.spectra import BANDS, Band
from device.signal.window import Window

_EDGES_HZ = [int(low) for _, low, _ in BANDS]
_TOP_HZ = int(BANDS[-1][2])
_TINY = np.finfo(np.float32).tiny


@dataclass(frozen=True)
class BandPower(FrontEnd):
    """The log of each band's share of an electrode's power, after an average reference."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.n_channels * len(BANDS),)

    @property
    def bands(self) -> tuple[Band, ...]:
        return BANDS

    def __call__(self, window: Window) -> Floats:
        parts = window.stft[:, :, :_TOP_HZ].view(np.float32)
        referred = parts - parts.mean(axis=0)
        squares = np.einsum("cfk,cfk->ck", referred, referred)
        power = np.maximum(np.add.reduceat(squares, [2 * hz for hz in _EDGES_HZ], axis=1), _TINY)
        return (np.log(power) - np.log(power.sum(axis=1, keepdims=True))).ravel()

    @cached_property
    def membership(self) -> Floats:
        return np.eye(self.n_channels * len(BANDS), dtype=np.float32)


@dataclass(frozen=True)
class BandsAndCospectra(BandPower):
    """``BandPower``'s features, and then ``Cospectra``'s."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(BANDS) * (self.n_channels + self.n_channels**2 + 1),)

    def __call__(self, window: Window) -> Floats:
        return np.concatenate([super().__call__(window), window.cospectra])

    @cached_property
    def membership(self) -> Floats:
        parts = (
            kind(self.n_channels, self.rate_hz, self.window_s) for kind in (BandPower, Cospectra)
        )
        return np.concatenate([part.membership for part in parts], axis=1)


def n_band_features(n_features: int) -> int:
    """How many of ``BandsAndCospectra``'s features are ``BandPower``'s."""
    return len(BANDS) * math.isqrt(n_features // len(BANDS))


def slowing_direction(n_features: int) -> Doubles:
    """Takes ``BandPower``'s features to the mean over electrodes of log(theta / alpha)."""
    signs = [{"theta": 1, "alpha": -1}.get(name, 0) for name, _, _ in BANDS]
    n_channels = n_features // len(BANDS)
    return np.tile(signs, n_channels) / n_channels
