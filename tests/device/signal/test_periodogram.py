import numpy as np
import pytest
from scipy import signal

from device.signal.periodogram import Periodogram


@pytest.mark.parametrize(
    ("length", "nfft", "n_bins"), [(512, 512, 161), (360, 1022, 512), (50, 101, 51), (33, 45, 4)]
)
def test_the_first_bins_match_scipy(length, nfft, n_bins):
    frames = np.random.default_rng(0).standard_normal((3, length), dtype=np.float32) + 1
    taper = signal.get_window("hann", length)
    _, expected = signal.periodogram(np.float64(frames), 128, taper, nfft, detrend=False)

    found = Periodogram(taper, nfft, 128, n_bins)(frames)

    np.testing.assert_allclose(found, expected.T[:n_bins], rtol=1e-3, atol=1e-7)
