import numpy as np
import pytest
from scipy import signal

from device.frontends.correlation import Correlation
from device.signal.window import Window


@pytest.mark.parametrize("shared", [-1.0, 0.0, 2.0])
def test_it_is_the_correlation_of_the_referred_and_filtered_pair(shared):
    rng = np.random.default_rng(0)
    samples = rng.standard_normal((8, 128 * 60))
    samples[1] += shared * samples[0]
    samples += 5 * rng.standard_normal(samples.shape[1])  # the reference's own signal
    samples[:2] += 9 * np.sin(2 * np.pi * 40 * np.arange(samples.shape[1]) / 128)
    band = signal.butter(8, (2, 24), "bandpass", fs=128, output="sos")
    filtered = signal.sosfiltfilt(band, samples - samples.mean(axis=0))
    expected = np.corrcoef(filtered[:2, 256:-256])[0, 1]  # the filter rings at the ends
    found = Correlation(8, 128, 60)(Window(samples.astype(np.float32), 128))
    assert found == pytest.approx([expected], abs=0.03)


def test_silence_has_no_correlation():
    assert Correlation(3, 128, 5)(Window(np.zeros((3, 640), np.float32), 128)) == [0]


def test_two_electrodes_are_refused():
    with pytest.raises(ValueError, match="three electrodes"):
        Correlation(2, 128, 5)
