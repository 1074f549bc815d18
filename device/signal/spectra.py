"""The short-time Fourier transform and the cross-spectra built on it, in NumPy alone."""

from functools import cache

import numpy as np

from device.arrays import Bools, Complexes, Doubles, Floats
from device.signal.logarithm import ridged_logm

Band = tuple[str, float, float]  # name, from Hz, up to Hz

#: Below 24 Hz amplifiers agree; above it they differ more than people do.
BANDS: tuple[Band, ...] = (("delta", 1, 4), ("theta", 4, 8), ("alpha", 8, 13), ("beta", 13, 24))
TOP_HZ = 64

# Added to the diagonal of each unit-trace matrix. The average reference makes it singular, and
# its smallest eigenvalues would otherwise measure the amplifier's noise.
_RIDGE = 1e-3
_TINY = np.finfo(np.float32).tiny


@cache
def trend_basis(n_samples: int) -> Doubles:
    """An orthonormal constant and ramp, shape (n_samples, 2)."""
    basis = np.stack([np.ones(n_samples), np.linspace(-1, 1, n_samples)], axis=1)
    return basis / np.linalg.norm(basis, axis=0)


@cache
def _transform(rate_hz: int) -> Floats:
    """Detrend, Hann taper and DFT of one second as one matrix, real and imaginary interleaved."""
    time = np.arange(rate_hz) / rate_hz
    taper = 0.5 - 0.5 * np.cos(2 * np.pi * time)
    hz = np.arange(min(TOP_HZ, rate_hz // 2))
    dft = taper[:, None] * np.exp(-2j * np.pi * np.outer(time, hz))
    trend = trend_basis(rate_hz)
    dft -= trend @ (trend.T @ dft)
    dft *= np.sqrt(2 / (rate_hz * np.sum(taper**2)))
    return dft.astype(np.complex64).view(np.float32)


def framed(samples: Floats, length: int, step: int) -> Floats:
    """Overlapping frames of each row, shape (n_rows, n_frames, length).

    NumPy's ``sliding_window_view`` gives the same, and takes half as long as the whole STFT.
    """
    rows = np.ascontiguousarray(samples)
    shape = (len(rows), (rows.shape[1] - length) // step + 1, length)
    strides = (rows.strides[0], step * rows.itemsize, rows.itemsize)
    return np.ndarray(shape, rows.dtype, rows, strides=strides)


@cache
def _equal_shares(length: int) -> Floats:
    return np.full(length, 1 / length, dtype=np.float32)


def row_means(values: Floats) -> Floats:
    """As a product, which takes a third of the time of NumPy's ``mean``."""
    return values @ _equal_shares(values.shape[-1])


def stft(microvolts: Floats, rate_hz: int) -> Complexes:
    """One-second frames at half overlap, shape (n_channels, n_frames, n_hz).

    Bin ``k`` is ``k`` Hz, and its squared size is a density in uV^2/Hz.
    """
    frames = framed(microvolts, rate_hz, rate_hz // 2)
    spectra = frames.reshape(-1, rate_hz) @ _transform(rate_hz)
    return spectra.view(np.complex64).reshape(*frames.shape[:2], -1)


def pack(hermitian: np.ndarray) -> Floats:
    """Hermitian matrices as real ones: the symmetric real part plus the antisymmetric imaginary."""
    return (hermitian.real + hermitian.imag).astype(np.float32)


def unpack(packed: Floats) -> np.ndarray:
    """The inverse of ``pack``, in double precision."""
    matrices = packed.astype(np.float64)
    mirrored = matrices.swapaxes(-1, -2)
    return (matrices + mirrored) / 2 + 1j * (matrices - mirrored) / 2


@cache
def _below_diagonal(n_channels: int) -> Bools:
    return np.tri(n_channels, k=-1, dtype=bool)


@cache
def _average_reference(n_channels: int) -> Floats:
    return (np.eye(n_channels) - 1 / n_channels).astype(np.float32)


def cospectra(spectra: Complexes) -> Floats:
    """Log-Euclidean cross-spectra of an STFT, free of the reference and of the scale.

    For each band, ``C`` is the cross-spectrum after an average reference, and ``L`` is
    ``logm(C / trace(C) + ridge * I)``. The features are a square for each band, with the real
    part of ``L`` on and above the diagonal and its imaginary part, which holds the phase lags
    between electrodes, below. The log of each band's share of the power follows.
    Shape (n_bands * n_channels**2 + n_bands,).
    """
    n_channels, n_frames, _ = spectra.shape
    # Frequency before frame, so that each band is one run of values in each electrode's row.
    by_hz = np.ascontiguousarray(spectra[:, :, : int(BANDS[-1][2])].transpose(0, 2, 1))
    parts = by_hz.reshape(n_channels, -1).view(np.float32)
    referred = (_average_reference(n_channels) @ parts).view(np.complex64)
    adjoint = referred.conj().T
    matrices = np.empty((len(BANDS), n_channels, n_channels), dtype=np.complex64)
    for index, (_, low, high) in enumerate(BANDS):
        band = slice(int(low) * n_frames, int(high) * n_frames)
        np.matmul(referred[:, band], adjoint[band], out=matrices[index])
    power = np.maximum(matrices.real.trace(axis1=1, axis2=2), _TINY)
    matrices *= (1 / power)[:, None, None]
    logs = ridged_logm(matrices, _RIDGE)
    squares = np.where(_below_diagonal(n_channels), logs.imag, logs.real)
    shares = np.divide(power, power.sum(), dtype=np.float64)  # an empty band's would underflow
    return np.concatenate((squares.ravel(), np.log(shares)), dtype=np.float32)
