import numpy as np
import pytest
import soxr

from device.signal.resample import resampler
from device.signal.signal_path import SignalPath
from tests.eeg import fake_eeg

BOARD_RATES = [125, 200, 250, 256, 500, 2048]


@pytest.mark.parametrize("rate", BOARD_RATES)
def test_it_matches_soxr(rate):
    samples = fake_eeg(6, rate, n_channels=3)
    ours = resampler(rate, 128, 3)(samples, True)
    theirs = soxr.resample(samples.T, rate, 128).T
    np.testing.assert_allclose(ours[:, 128:-128], theirs[:, 128:-128], atol=0.01)


@pytest.mark.parametrize("hz", [64.5, 100, 118])
def test_hum_above_the_new_nyquist_does_not_fold_into_the_eeg(hz):
    hum = np.sin(2 * np.pi * hz * np.arange(1500) / 250)[None]
    assert np.abs(resampler(250, 128, 1)(hum, True)[:, 128:-128]).max() < 1e-4


@pytest.mark.parametrize("rate", BOARD_RATES)
def test_a_window_is_ready_half_a_second_after_its_last_sample(rate):
    samples = fake_eeg(6.5, rate, n_channels=3)
    assert [window.start_s for window in SignalPath(rate, 128).push(samples)] == [0, 1]
