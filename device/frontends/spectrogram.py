"""The spectrogram of Saadatinia et al. (2024), taken over the electrodes laid end to end."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from device.arrays import Floats
from device.frontends.base import FrontEnd
from device.frontends.resize import resize_matrix, resize_rows
from device.signal.periodogram import Periodogram
from device.signal.spectra import framed, row_means
from device.signal.window import Window

_FLOOR = np.float32(1e-10)  # far below any real spectrum of unit variance; keeps the log finite
_TINY = np.finfo(np.float32).tiny


@dataclass(frozen=True)
class Spectrogram(FrontEnd):
    """Log power of ``scipy.signal.spectrogram`` with its defaults, resized to a square.

    Rows are frequencies from 0 Hz up. Columns are electrodes, about two frames each, and a frame
    can straddle two. The paper z-scores whole recordings; a stream cannot, so here each window
    is z-scored by itself.
    """

    nperseg: int = 360
    nfft: int = 1022
    size: int = 128

    @property
    def shape(self) -> tuple[int, ...]:
        return (1, self.size, self.size)

    def __call__(self, window: Window) -> Floats:
        return self.resize(self.log_power(window))[None]

    def power(self, window: Window) -> Floats:
        """Power density, shape (nfft // 2 + 1, n_frames): 512 by 32 for Moscow."""
        samples = window.microvolts - row_means(window.microvolts)[:, None]
        spread = np.sqrt(row_means(np.square(samples)))
        samples /= np.maximum(spread, _TINY)[:, None]
        frames = framed(samples.reshape(1, -1), self.nperseg, self._step)[0].copy()
        frames -= row_means(frames)[:, None]
        return self._periodogram(frames)

    def log_power(self, window: Window) -> Floats:
        power = self.power(window)
        power += _FLOOR
        return np.log(power, out=power)

    def resize(self, images: Floats) -> Floats:
        """From (..., n_bins, n_frames) to (..., size, size)."""
        return resize_rows(images, self.size) @ resize_matrix(images.shape[-1], self.size).T

    @property
    def _step(self) -> int:
        return self.nperseg - self.nperseg // 8

    @cached_property
    def _taper(self) -> np.ndarray:
        """A periodic Tukey window whose slopes take a quarter of its length."""
        position = np.arange(self.nperseg) / self.nperseg
        return 0.5 - 0.5 * np.cos(np.pi * np.minimum(np.minimum(position, 1 - position) * 8, 1))

    @cached_property
    def _periodogram(self) -> Periodogram:
        return Periodogram(self._taper, self.nfft, self.rate_hz, self.nfft // 2 + 1)

    @cached_property
    def membership(self) -> Floats:
        return np.einsum("br,ec->ebrc", *self._rows_and_columns).reshape(-1, self.size**2)

    def kept_share(self, kept: Floats) -> Floats:
        """A row depends on the bands alone and a column on the electrodes, so this is quicker."""
        rows, columns = self._rows_and_columns
        return (rows.T @ (kept.swapaxes(1, 2) @ columns))[:, None]

    @cached_property
    def _rows_and_columns(self) -> tuple[Floats, Floats]:
        """Each band's share of each row, and each electrode's of each column."""
        length = self.window_s * self.rate_hz
        starts = np.arange(0, self.n_channels * length - self.nperseg + 1, self._step)
        owners = (starts[:, None] + np.arange(self.nperseg)) // length
        energy = self._taper**2 / np.sum(self._taper**2)
        by_frame = np.stack([(owners == row) @ energy for row in range(self.n_channels)])
        columns = by_frame @ resize_matrix(len(starts), self.size).T

        hz = np.fft.rfftfreq(self.nfft, 1 / self.rate_hz)
        band_of_bin = np.searchsorted([low for _, low, _ in self.bands[1:]], hz, side="right")
        by_bin = band_of_bin == np.arange(len(self.bands))[:, None]
        rows = by_bin @ resize_matrix(len(hz), self.size).T
        return rows, columns.astype(np.float32)
