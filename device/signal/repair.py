"""Stand in for one bad electrode, from the others and the cohort's cross-spectrum."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from device.arrays import Doubles, Floats
from device.signal.spectra import unpack
from device.signal.window import Window


def repair(window: Window, bad: Sequence[int], cross_spectrum: Floats) -> Window:
    """Replace the ``bad`` rows by regression on the good ones, at each frequency.

    The part that the cohort's other electrodes never explain is added as seeded noise. Without
    it the electrode would be an exact mixture of its neighbours, which no real one is, and the
    cross-spectra would show that more than anything about the person.

    ``cross_spectrum`` is packed, shape (n_hz, n_channels, n_channels), in any reference.
    """
    n_channels, length = window.microvolts.shape
    good = [row for row in range(n_channels) if row not in bad]
    weights, share = _regression(
        np.asarray(cross_spectrum, np.float32).tobytes(), n_channels, tuple(bad)
    )

    reference = window.microvolts[good].mean(axis=0)
    spectra = np.fft.rfft(window.microvolts[good] - reference)
    hz = np.rint(np.fft.rfftfreq(length, 1 / window.rate_hz)).astype(int)
    hz = np.minimum(hz, len(weights) - 1)
    # What is left unexplained follows this window's own power, hertz by hertz.
    own_power = np.bincount(hz, np.sum(np.abs(spectra) ** 2, axis=0)) / np.bincount(hz)
    phases = np.random.default_rng(round(window.start_s)).random((len(bad), len(hz)))
    noise = np.sqrt(share[hz] * own_power[hz, None]).T * np.exp(2j * np.pi * phases)

    estimate = np.einsum("fgb,gf->bf", weights[hz], spectra) + noise
    repaired = window.microvolts.copy()
    repaired[list(bad)] = np.fft.irfft(estimate, length) + reference
    return Window(repaired, window.rate_hz, window.start_s)


@lru_cache(maxsize=32)
def _regression(packed: bytes, n_channels: int, bad: tuple[int, ...]) -> tuple[np.ndarray, Doubles]:
    """The weights, and the power that they leave unexplained as a share of the good rows'."""
    cross_spectrum = np.frombuffer(packed, np.float32).reshape(-1, n_channels, n_channels)
    good = [row for row in range(n_channels) if row not in bad]
    # Referred to the mean of the good electrodes, both sides are free of the recording's own
    # reference.
    refer = np.eye(n_channels)
    refer[:, good] -= 1 / len(good)
    cohort = refer @ unpack(cross_spectrum) @ refer.T
    known = cohort[:, good][:, :, good]
    known_power = known.trace(axis1=1, axis2=2).real
    ridge = (1e-4 * known_power / len(good))[:, None, None] * np.eye(len(good))
    across = cohort[:, good][:, :, bad]
    weights = np.linalg.solve(known + ridge, across).conj()  # (n_hz, n_good, n_bad)
    unexplained = (cohort[:, bad, bad] - np.sum(weights * across, axis=1)).real
    return weights, np.maximum(unexplained, 0) / known_power[:, None]
