"""The shape of a spectrum: its aperiodic background, and the alpha peak above that.

Spectra are densities at 0, 0.25, 0.5... Hz, and logarithms are natural.
"""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Self

import numpy as np

from device.arrays import Bools, Doubles

STEP_HZ = 0.25
#: Every rate from 64 Hz holds this range, and most filters leave it alone.
FIT_HZ = (2, 24)
ALPHA_HZ = (7, 14)

_BINS = slice(round(FIT_HZ[0] / STEP_HZ), round(FIT_HZ[1] / STEP_HZ) + 1)
_HZ = np.arange(_BINS.start, _BINS.stop) * STEP_HZ
_LOG_HZ = np.log(_HZ)
_SMOOTH = np.exp(-0.5 * np.square((_HZ[:, None] - _HZ) / 0.35))
_SMOOTH /= _SMOOTH.sum(axis=1, keepdims=True)

_ROUNDS = 20
# The line is held at both ends, or it would take all that is slow for one more peak.
_SLOW_BINS = round((6 - FIT_HZ[0]) / STEP_HZ)
_LEAST_PEAK = math.log(1.5)
# The smoothed log of one segment's noise has an SD of about 0.65, and this is four of them.
_NOISE_PEAK = 2.6
_FLANK_BINS = round(4 / STEP_HZ)
_COMB_PEAKS = 6  # so many are the harmonics of a heartbeat, and no rhythms of the brain


def aperiodic_exponent(spectra: Doubles) -> float:
    """``x`` where the background of the electrodes' geometric mean falls as 1 / f**x."""
    return -_background(np.log(spectra[:, _BINS]).mean(axis=0))[0]


def alpha_peak(spectrum: Doubles, segments: float) -> float | None:
    """The centre of the highest peak at 7-14 Hz that the noise of so many segments cannot give."""
    power = spectrum[_BINS]
    background = np.exp(_background(np.log(power))[1])
    height = np.log(_SMOOTH @ (power / background))
    needed = max(_LEAST_PEAK, _NOISE_PEAK / math.sqrt(segments))
    middle = height[1:-1]
    tops = 1 + np.flatnonzero((middle > height[:-2]) & (middle >= height[2:]) & (middle > needed))
    found = [_Peak.at(top, height.tolist()) for top in tops[np.argsort(-height[tops])].tolist()]
    peaks = [peak for peak in found if peak.prominence > needed]
    if len(peaks) >= _COMB_PEAKS:
        tooth = statistics.median(height[peak.top] for peak in peaks)
        peaks = [peak for peak in peaks if height[peak.top] > tooth + 2 * needed]
    for peak in peaks:
        hz = peak.centre(_SMOOTH @ (power - background))
        if ALPHA_HZ[0] - STEP_HZ <= hz <= ALPHA_HZ[1] + STEP_HZ:
            return hz
    return None


def _background(logs: Doubles) -> tuple[float, Doubles]:
    """The slope and the values of a line, on log-log axes, through what lies between the peaks.

    Peaks only add power. So the line is fitted again to the half of the frequencies that lie
    lowest against it, until they stay the same.
    """
    kept = np.ones(len(logs), dtype=bool)
    for _ in range(_ROUNDS):
        x, y = _LOG_HZ[kept], logs[kept]
        middle = x.sum() / len(x)
        x = x - middle
        slope = float(x @ y / (x @ x))
        line = y.sum() / len(y) + slope * (_LOG_HZ - middle)
        above = _SMOOTH @ (logs - line)
        lowest = np.concatenate([_lower_half(above[:_SLOW_BINS]), _lower_half(above[_SLOW_BINS:])])
        if (lowest == kept).all():
            break
        kept = lowest
    return slope, line


def _lower_half(values: Doubles) -> Bools:
    return values <= np.sort(values)[len(values) // 2]


@dataclass(frozen=True, slots=True)
class _Peak:
    """A top, and the lowest bin on each side of it before anything higher."""

    top: int
    left: int
    right: int
    prominence: float  # above the background, and above both of those

    @classmethod
    def at(cls, top: int, height: Sequence[float]) -> Self:
        sides = range(top, -1, -1), range(top, len(height))
        left, right = (
            min(
                takewhile(lambda at: height[at] <= height[top], side[:_FLANK_BINS]),
                key=height.__getitem__,
            )
            for side in sides
        )
        return cls(top, left, right, height[top] - max(0, height[left], height[right]))

    def centre(self, excess: Doubles) -> float:
        """The centre of mass of the upper half, which noise moves less than it moves the top."""
        span = slice(self.left, self.right + 1)
        upper = excess[span] - max(excess[self.top] / 2, excess[self.left], excess[self.right])
        # Only the stretch around the top: a neighbour may rise above that level again.
        stretch = np.cumsum(upper < 0)
        weights = np.where(stretch == stretch[self.top - self.left], np.maximum(upper, 0), 0)
        return float(_HZ[span] @ weights / weights.sum() if weights.any() else _HZ[self.top])
