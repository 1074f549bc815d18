from unittest.mock import patch

import numpy as np
import pytest

from device.signal import spectra
from device.signal.signal_path import SignalPath
from tests.eeg import fake_eeg


@pytest.mark.parametrize(("rate", "window_s"), [(128, 5), (250, 2), (125, 5), (128, 1)])
def test_frames_taken_from_the_window_before_equal_fresh_ones(rate, window_s):
    samples = fake_eeg(12, rate) + 300 * np.sin(np.arange(12 * rate) / rate)  # a bending drift
    samples[0, 3 * rate] = np.nan
    for window in SignalPath(rate, rate, window_s=window_s).push(samples):
        fresh = spectra.stft(window.microvolts, rate)
        np.testing.assert_allclose(window.stft, fresh, rtol=0, atol=1e-5 * np.abs(fresh).max())


def test_a_stream_transforms_each_sample_little_more_than_once():
    with patch.object(spectra, "stft", wraps=spectra.stft) as stft:
        assert all(window.stft.any() for window in SignalPath(128, 128).push(fake_eeg(8)))
    assert [call.args[0].shape[1] for call in stft.call_args_list] == [640, 192, 192, 192]
