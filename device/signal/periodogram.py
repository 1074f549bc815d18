"""The power density of short frames, by one step of Cooley and Tukey's FFT in matrix products.

NumPy's FFT is slower for a few frames, and far slower at the spectrogram's length of 14 times 73.
The whole DFT as one matrix is too large to stay in the cache beside a network.
"""

import math

import numpy as np

from device.arrays import Doubles, Floats


class Periodogram:
    """A frame is dealt into ``ways`` interleaved series, whose spectra repeat every ``period``.

    The first product transforms each series. The second joins them, for each bin of a period, into
    the ``ways`` bins of the frame's spectrum that lie whole periods above it.
    """

    def __init__(self, taper: Doubles, nfft: int, rate_hz: int, n_bins: int) -> None:
        self._taper = (taper / np.sqrt(rate_hz * np.sum(taper**2))).astype(np.float32)[:, None]
        divisors = (n for n in range(1, nfft + 1) if nfft % n == 0)
        ways = min(divisors, key=lambda n: len(taper) / n + 2 * n)  # the products for each bin
        period, depth = nfft // ways, math.ceil(len(taper) / ways)
        self._padded = ways * depth
        # A real signal's spectrum is its own mirror image, so half of a period is enough.
        low = np.arange(period // 2 + 1)[:, None]
        each = np.exp(2j * np.pi * low * np.arange(depth) / period)
        self._each = np.hstack([each.real, each.imag]).reshape(-1, depth).astype(np.float32)

        bins = low + period * np.arange(ways)
        bins = bins[:, (np.minimum(bins, nfft - bins) < n_bins).any(axis=0)]
        join = np.exp(2j * np.pi * bins[:, :, None] * np.arange(ways) / nfft)
        join[2 * bins % nfft != 0] *= np.sqrt(2)  # one-sided
        self._join = np.block([[join.real, -join.imag], [join.imag, join.real]]).astype(np.float32)
        self._order = np.unique(np.minimum(bins, nfft - bins), return_index=True)[1][:n_bins]

    def __call__(self, frames: Floats) -> Floats:
        """From (n_frames, length) to (n_bins, n_frames), from 0 Hz up."""
        n_frames, length = frames.shape
        columns = np.zeros((self._padded, n_frames), dtype=np.float32)
        np.multiply(frames.T, self._taper, out=columns[:length])
        series = self._each @ columns.reshape(self._each.shape[1], -1)
        parts = self._join @ series.reshape(len(self._join), -1, n_frames)
        squares = np.square(parts, out=parts).reshape(len(parts), 2, -1)
        return (squares[:, 0] + squares[:, 1]).reshape(-1, n_frames).take(self._order, axis=0)
