"""One number for a window: how alike two electrodes are."""

from dataclasses import dataclass

import numpy as np

from device.arrays import Floats
from device.frontends.base import FrontEnd
from device.signal.spectra import BANDS, Band
from device.signal.window import Window

_LOW_HZ, _HIGH_HZ = 2, 24
_TINY = np.finfo(np.float32).tiny


@dataclass(frozen=True)
class Correlation(FrontEnd):
    """Of the first two electrodes at 2-24 Hz. The others only make up the average reference."""

    def __post_init__(self) -> None:
        if self.n_channels < 3:
            raise ValueError("under an average reference, a correlation needs three electrodes")

    @property
    def shape(self) -> tuple[int, ...]:
        return (1,)

    @property
    def bands(self) -> tuple[Band, ...]:
        return BANDS

    def __call__(self, window: Window) -> Floats:
        parts = window.stft[:, :, _LOW_HZ:_HIGH_HZ].view(np.float32)
        pair = (parts[:2] - parts.mean(axis=0)).reshape(2, -1)
        first, second = pair / np.maximum(np.linalg.norm(pair, axis=1, keepdims=True), _TINY)
        return np.array([first @ second], dtype=np.float32)
