"""Resampling a stream. The output does not depend on how the samples were cut into chunks.

soxr works in blocks that hold back seven seconds of EEG, too long for someone fitting a cap. So the
whole rates that boards use go through a filter of the same shape that waits half a second, and
soxr takes the rest.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from device.arrays import Doubles

#: Samples (n_channels, n_samples), and whether they are the last, to those that are now ready.
Resampler = Callable[[Doubles, bool], Doubles]

_MAX_PROMPT_HZ = 2048  # the filter's matrix grows with the rate
# Where both rates divide, a second is taken in steps: their matrix is smaller, and has fewer zeros.
_MOST_STEPS = 4
# A Kaiser window of one second with this shape takes 90 dB off within this transition.
_KAISER_BETA, _TRANSITION_HZ = 9.0, 5.8


def resampler(source_hz: float, rate_hz: int, n_channels: int) -> Resampler:
    """For one unbroken stretch that starts near zero. A last part of a second may be dropped."""
    if source_hz == rate_hz:
        return lambda samples, _last: samples
    if source_hz == int(source_hz) <= _MAX_PROMPT_HZ:
        return _BySecond(int(source_hz), rate_hz, n_channels)
    import soxr

    stream = soxr.ResampleStream(source_hz, rate_hz, n_channels, dtype="float64")
    return lambda samples, last: stream.resample_chunk(np.ascontiguousarray(samples.T), last).T


class _BySecond:
    def __init__(self, source_hz: int, rate_hz: int, n_channels: int) -> None:
        self._source_hz, self._margin = source_hz, source_hz // 2
        self._steps = math.gcd(source_hz, rate_hz, _MOST_STEPS)
        self._matrix = _one_step(source_hz, rate_hz, self._steps)
        self._held = np.zeros((n_channels, self._margin))

    def __call__(self, samples: Doubles, last: bool) -> Doubles:
        held = np.concatenate([self._held, samples], axis=1)
        if last:  # the last value goes on, as a drop to zero would ring
            held = np.pad(held, ((0, 0), (0, self._margin)), mode="edge")
        span, step = len(self._matrix), self._source_hz // self._steps
        ready = max(held.shape[1] - 2 * self._margin, 0) // self._source_hz * self._source_hz
        self._held = held[:, ready:]
        parts = [held[:, start : start + span] @ self._matrix for start in range(0, ready, step)]
        return np.concatenate([held[:, :0], *parts], axis=1)


@lru_cache(maxsize=8)
def _one_step(source_hz: int, rate_hz: int, steps: int) -> Doubles:
    """A windowed sinc, from a part of a second with half a second on each side, to that part."""
    margin = source_hz // 2
    source_s = np.arange(-margin, source_hz // steps + margin) / source_hz
    apart_s = source_s[:, None] - np.arange(rate_hz // steps) / rate_hz
    inside = np.maximum(1 - np.square(2 * apart_s), 0)
    taper = np.where(inside > 0, np.i0(_KAISER_BETA * np.sqrt(inside)), 0)
    weights = taper * np.sinc((min(source_hz, rate_hz) - _TRANSITION_HZ) * apart_s)
    return weights / weights.sum(axis=0)
