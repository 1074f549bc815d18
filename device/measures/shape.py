"""The shape of a spectrum: its aperiodic background, and the alpha peak above that.

Spectra are densities at 0, 0.25, 0.5... Hz, and logarithms are natural.
"""

import math

import numpy as np

from device.arrays import Doubles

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
_BACKGROUND_BINS = len(_HZ) // 2
_LEAST_PEAK = math.log(1.5)
# The smoothed log of one segment's noise has an SD of about 0.65, and this is four of them.
_NOISE_PEAK = 2.6
_FLANK_BINS = round(4 / STEP_HZ)


def aperiodic_exponent(spectra: Doubles) -> float:
    """``x`` where the background of the electrodes' geometric mean falls as 1 / f**x."""
    return -_background(np.log(spectra[:, _BINS]).mean(axis=0))[0]


def alpha_peak(spectrum: Doubles, segments: float) -> float | None:
    """The centre of the highest peak at 7-14 Hz that the noise of so many segments cannot give."""
    logs = np.log(spectrum[_BINS])
    background = _background(logs)[1]
    height = np.log(_SMOOTH @ np.exp(logs - background))
    needed = max(_LEAST_PEAK, _NOISE_PEAK / math.sqrt(segments))
    tops = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
    for top in tops[np.argsort(-height[tops])]:
        if ALPHA_HZ[0] <= _HZ[top] <= ALPHA_HZ[1] and _prominence(height, top) > needed:
            return _centre(_SMOOTH @ (np.exp(logs) - np.exp(background)), top)
    return None


def _background(logs: Doubles) -> tuple[float, Doubles]:
    """The slope and the values of a line, on log-log axes, through what lies between the peaks.

    Peaks only add power. So the line is fitted again to the half of the frequencies that lie
    lowest against it, until they stay the same.
    """
    kept = np.arange(len(logs))
    for _ in range(_ROUNDS):
        x, y = _LOG_HZ[kept], logs[kept]
        middle = x.sum() / len(x)
        x = x - middle
        slope = float(x @ y / (x @ x))
        line = y.sum() / len(y) + slope * (_LOG_HZ - middle)
        lowest = np.sort(np.argsort(_SMOOTH @ (logs - line))[:_BACKGROUND_BINS])
        if np.array_equal(lowest, kept):
            break
        kept = lowest
    return slope, line


def _prominence(height: Doubles, top: int) -> float:
    """How far a top stands above the background, and above the dip on each side of it."""
    floor = 0.0
    for flank in (height[top::-1][:_FLANK_BINS], height[top:][:_FLANK_BINS]):
        higher = np.flatnonzero(flank > height[top])
        floor = max(floor, flank[: higher[0] if len(higher) else None].min())
    return height[top] - floor


def _centre(excess: Doubles, top: int) -> float:
    """The centre of mass of a peak's upper half, which noise moves less than it moves the top."""
    upper = excess - excess[top] / 2
    start, stop = top, top + 1
    while start > 0 and upper[start - 1] > 0:
        start -= 1
    while stop < len(upper) and upper[stop] > 0:
        stop += 1
    return float(np.clip(np.average(_HZ[start:stop], weights=upper[start:stop]), *ALPHA_HZ))
