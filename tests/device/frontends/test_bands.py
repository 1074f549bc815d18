import numpy as np
import pytest
from scipy import signal

from device.frontends.bands import BandPower, BandsAndCospectra, n_band_features, slowing_direction
from device.signal.spectra import BANDS
from device.signal.window import Window
from tests.eeg import fake_eeg


def test_relative_power_and_slowing_match_scipys_welch():
    samples = fake_eeg(5, theta=2)
    _, density = signal.welch(samples - samples.mean(axis=0), 128, nperseg=128, detrend="linear")
    power = np.array([density[:, low:high].sum(axis=1) for _, low, high in BANDS]).T

    features = BandPower(16, 128, 5)(Window(np.float32(samples), 128))

    shares = power / power.sum(axis=1, keepdims=True)
    assert np.exp(features) == pytest.approx(shares.ravel(), rel=1e-3)
    slowing = np.log(power[:, 1] / power[:, 2]).mean()
    assert features @ slowing_direction(len(features)) == pytest.approx(slowing, abs=1e-3)


@pytest.mark.parametrize("n_channels", [3, 4, 19, 64])
def test_the_band_features_can_be_found_among_the_cross_spectra(n_channels):
    window = Window(np.float32(fake_eeg(5, n_channels=n_channels)), 128)
    front_end = BandsAndCospectra(n_channels, 128, 5)
    both = front_end(window)
    assert both.shape == front_end.shape
    assert np.array_equal(both[n_band_features(len(both)) :], window.cospectra)
