"""The samples themselves, prepared as by Wu et al. (2022)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from device.arrays import Floats
from device.frontends.base import FrontEnd
from device.signal.window import Window

_ORDER = 4


@dataclass(frozen=True)
class Waveform(FrontEnd):
    """Band-pass, average reference, and a z-score of each electrode. A limit of 0 is off.

    The paper names no filter. This one has the gain of a fourth-order Butterworth run both ways.
    It is applied to each window by itself, mirrored at its ends, so that a stream can use it.
    """

    low_hz: float = 0.5
    high_hz: float = 50.0
    average_reference: bool = True
    peak_uv: float = 0.0  # a cohort's windows are left out if they pass this, once filtered

    def __post_init__(self) -> None:
        if min(self.low_hz, self.high_hz, self.peak_uv) < 0 or 0 < self.high_hz <= self.low_hz:
            raise ValueError("no limit may be negative, and low_hz must be below high_hz")

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.n_channels, self.rate_hz * self.window_s)

    def __call__(self, window: Window) -> Floats:
        samples = self.filtered(window)
        if self.average_reference:
            samples = samples - samples.mean(axis=0)
        samples = samples - samples.mean(axis=1, keepdims=True)
        return samples / np.maximum(samples.std(axis=1, keepdims=True), np.finfo(np.float32).tiny)

    def admits(self, window: Window) -> bool:
        return not self.peak_uv or bool(np.abs(self.filtered(window)).max() <= self.peak_uv)

    def filtered(self, window: Window) -> Floats:
        samples = window.microvolts
        if not (self.low_hz or self.high_hz):
            return samples
        mirrored = np.concatenate([samples, samples[:, ::-1]], axis=1)
        passed = np.fft.irfft(np.fft.rfft(mirrored) * self._gain)
        return passed[:, : samples.shape[1]].astype(np.float32)

    @cached_property
    def _gain(self) -> Floats:
        hz = np.maximum(np.fft.rfftfreq(2 * self.shape[1], 1 / self.rate_hz), 1e-6)
        gain = 1 / (1 + (self.low_hz / hz) ** (2 * _ORDER))
        if self.high_hz:
            gain /= 1 + (hz / max(self.high_hz, 1e-6)) ** (2 * _ORDER)
        return gain.astype(np.float32)
