"""Samples to sliding windows: the one path that training, files and boards share.

It is causal, and its output does not depend on how the samples were cut into chunks.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from device.arrays import Bools, Doubles
from device.signal.resample import resampler
from device.signal.spectra import trend_basis
from device.signal.window import Window

# A sine spends under 2% of its samples on its two extreme values even at 12 bits.
_CLIPPED_SHARE = 0.05
# No amplifier reads a megavolt, and squares of much more overflow float32.
LARGEST_UV = 1e12
# Taken at a time, or a second if that is more. Larger buffers are paged in anew at each step.
_STEP_VALUES = 2**14


class SignalPath:
    """Resamples, and cuts a window every ``hop_s`` seconds. No window spans a gap."""

    def __init__(
        self,
        source_hz: float,
        rate_hz: int,
        *,
        window_s: int = 5,
        hop_s: int = 1,
        rail_uv: float | None = None,
    ) -> None:
        self.source_hz, self.rate_hz = source_hz, rate_hz
        self.window_s, self.hop_s, self.rail_uv = window_s, hop_s, rail_uv
        self.gaps = 0
        self._samples = 0
        self._lost_s = 0.0
        self._run: _Run | None = None

    @property
    def elapsed_s(self) -> float:
        """Time so far by sample count, gaps included."""
        return self._samples / self.source_hz + self._lost_s

    def push(self, microvolts: Doubles, lost_s: float = 0.0) -> Iterator[Window]:
        """Take (n_channels, n_samples), and yield each window that they complete."""
        if lost_s > 0:
            yield from self._gap()
            self._lost_s += lost_s
        step = math.ceil(max(self.source_hz, _STEP_VALUES / max(len(microvolts), 1)))
        for start in range(0, microvolts.shape[1], step):
            yield from self._push(microvolts[:, start : start + step])

    def flush(self) -> Iterator[Window]:
        """End the unbroken stretch, and yield the windows that the resampler still held."""
        run, self._run = self._run, None
        if run is not None:
            yield from run.flush()

    def _push(self, microvolts: Doubles) -> Iterator[Window]:
        sizes = np.abs(microvolts)
        if sizes.max() < LARGEST_UV:  # NaN fails this too
            stretches = [(0, microvolts.shape[1], True)]
        else:
            stretches = _stretches(sizes < LARGEST_UV)
        for start, stop, present in stretches:
            if present:
                if self._run is None:
                    self._run = _Run(self, microvolts[:, start])
                yield from self._run.push(microvolts[:, start:stop])
            else:
                yield from self._gap()
            self._samples += stop - start

    def _gap(self) -> Iterator[Window]:
        self.gaps += self._run is not None
        yield from self.flush()


def _stretches(valid: Bools) -> list[tuple[int, int, bool]]:
    """The start and stop of each stretch, and whether all its electrodes are ``valid``."""
    present = np.logical_and.reduce(valid)
    edges = [0, *(np.flatnonzero(present[1:] != present[:-1]) + 1).tolist(), len(present)]
    return [(start, stop, bool(present[start])) for start, stop in pairwise(edges)]


class _Run:
    """One stretch of signal with no gap in it."""

    def __init__(self, path: SignalPath, first: Doubles) -> None:
        self._path = path
        self._start_s = path.elapsed_s
        # An offset of 100 mV would ring through the resampler and use up float32's digits.
        self._offset = first[:, None].copy()
        self._second = 0  # where the next window starts, and so both buffers
        self._raw = self._resampled = np.empty((len(first), 0))
        self._last: Window | None = None
        self._resample = resampler(path.source_hz, path.rate_hz, len(first))

    def push(self, microvolts: Doubles) -> Iterator[Window]:
        self._raw = np.concatenate([self._raw, microvolts], axis=1)
        return self._advance(microvolts - self._offset, last=False)

    def flush(self) -> Iterator[Window]:
        return self._advance(self._raw[:, :0], last=True)

    def _advance(self, centred: Doubles, *, last: bool) -> Iterator[Window]:
        path = self._path
        self._resampled = np.concatenate([self._resampled, self._resample(centred, last)], axis=1)
        while self._resampled.shape[1] >= path.window_s * path.rate_hz:
            if self._second % path.hop_s == 0:
                yield self._window()
            self._resampled = self._resampled[:, path.rate_hz :]
            self._raw = self._raw[:, self._raw_length(1) :]
            self._second += 1

    def _window(self) -> Window:
        path = self._path
        samples = self._resampled[:, : path.window_s * path.rate_hz]
        trend = trend_basis(samples.shape[1])
        detrended = (samples - (samples @ trend) @ trend.T).astype(np.float32)
        window = Window(detrended, path.rate_hz, self._start_s + self._second, *self._stuck())
        if self._last is not None and path.hop_s == 1:
            window.reuse_frames(self._last)
        self._last = window
        return window

    def _raw_length(self, seconds: int) -> int:
        """Source samples in the next ``seconds``, rounded so that no fractional rate drifts."""
        rate = self._path.source_hz
        return round((self._second + seconds) * rate) - round(self._second * rate)

    def _stuck(self) -> tuple[Bools, Bools]:
        """Which electrodes stand still for a second, and which sit on a limit."""
        path = self._path
        raw = self._raw[:, : self._raw_length(path.window_s)]
        per_second = raw.shape[1] // path.window_s
        whole, starts = raw[:, : per_second * path.window_s], per_second * np.arange(path.window_s)
        highs, lows = np.maximum.reduceat(whole, starts, 1), np.minimum.reduceat(whole, starts, 1)
        high, low = highs.max(axis=1), lows.min(axis=1)
        on_extreme = (raw == high[:, None]) | (raw == low[:, None])
        railed = (on_extreme.sum(axis=1) > _CLIPPED_SHARE * raw.shape[1]) & (high > low)
        if path.rail_uv is not None:
            railed |= np.maximum(high, -low) >= 0.9999 * path.rail_uv
        return (highs == lows).any(axis=1), railed
