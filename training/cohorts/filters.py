"""The filters of the simulated amplifiers, on samples (n_channels, n_samples).

An audit runs each on every subject, so designs are kept. SciPy takes most of a second to import,
and is imported by the first filter that needs it.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from device.arrays import Doubles

_BLOCK_SAMPLES = 32


def low_pass(samples: Doubles, rate_hz: float, hz: float) -> Doubles:
    """Fourth-order Butterworth."""
    return _filtered(samples, _low_pass_sections(rate_hz, hz))


def notch(samples: Doubles, rate_hz: float, hz: float) -> Doubles:
    """With a quality factor of 30."""
    return _filtered(samples, _notch_sections(rate_hz, hz))


def resample(samples: Doubles, up: int, down: int) -> Doubles:
    """As SciPy's ``resample_poly(padtype="mean")``, in one matrix product.

    It is not the device's resampler, which would then be checked against itself.
    """
    if up == down:
        return samples
    matrix, step, margin = _polyphase(up, down)
    length, mean = samples.shape[1], samples.mean(axis=1, keepdims=True)
    padded = np.pad(samples - mean, ((0, 0), (margin, margin + -length % step)))
    blocks = sliding_window_view(padded, len(matrix), axis=1)[:, ::step]
    resampled = (blocks.reshape(-1, len(matrix)) @ matrix).reshape(len(samples), -1)
    resampled += mean
    return resampled[:, : -(-length * up // down)]


def advance(samples: Doubles, steps: Doubles) -> Doubles:
    """Each channel so many samples later, on a not-a-knot cubic spline. It runs on past the end."""
    from scipy.linalg import solveh_banded

    length = samples.shape[1]
    # A sixth of the second derivative at each sample: b[i-1] + 4 b[i] + b[i+1] = bend[i].
    b = np.empty_like(samples)
    b[:, 1:-1] = np.diff(samples, 2)
    b[:, [1, -2]] /= 6
    b[:, 2] -= b[:, 1]
    b[:, -3] -= b[:, -2]
    bands = np.repeat([[1.0], [4.0]], length - 4, axis=1)
    b[:, 2:-2] = solveh_banded(bands, b[:, 2:-2].T, check_finite=False).T
    b[:, [0, -1]] = 2 * b[:, [1, -2]] - b[:, [2, -3]]

    advanced = np.empty_like(samples)
    for out, x, curve, step in zip(advanced, samples, b, steps, strict=True):
        whole, part = int(step), step % 1
        inside = length - 1 - whole
        out[:inside] = _between(x[whole:], curve[whole:], part)
        out[inside:] = _between(x[-2:], curve[-2:], part + 1 + np.arange(whole + 1))
    return advanced


def _between(x: Doubles, b: Doubles, share: float | Doubles) -> Doubles:
    """The spline at ``share`` of the way from each sample to the next."""
    rest = 1 - share
    return rest * x[:-1] + share * x[1:] + (rest**3 - rest) * b[:-1] + (share**3 - share) * b[1:]


def _filtered(samples: Doubles, sections: Doubles) -> Doubles:
    from scipy.signal import sosfilt

    # From the first sample, so that an offset does not ring through the filter.
    first = samples[:, :1]
    return sosfilt(sections, samples - first) + first


@lru_cache(maxsize=32)
def _low_pass_sections(rate_hz: float, hz: float) -> Doubles:
    from scipy.signal import butter

    return butter(4, hz, fs=rate_hz, output="sos")


@lru_cache(maxsize=32)
def _notch_sections(rate_hz: float, hz: float) -> Doubles:
    from scipy.signal import iirnotch, tf2sos

    return tf2sos(*iirnotch(hz, 30, fs=rate_hz))


@lru_cache(maxsize=16)
def _polyphase(up: int, down: int) -> tuple[Doubles, int, int]:
    """The matrix from ``step`` samples, with ``margin`` more on each side, to what they become."""
    half = 10 * max(up, down)
    taps = np.sinc(np.arange(-half, half + 1) / max(up, down)) * np.kaiser(2 * half + 1, 5.0)
    taps = np.pad(up * taps / taps.sum(), 1)
    periods, margin = -(-_BLOCK_SAMPLES // down), half // up + 1
    apart = (
        np.arange(periods * up) * down - np.arange(-margin, periods * down + margin)[:, None] * up
    )
    return taps.take(apart + half + 1, mode="clip"), periods * down, margin
