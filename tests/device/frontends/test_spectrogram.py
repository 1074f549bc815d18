import numpy as np
import pytest
from scipy import signal, stats

from device.frontends import Spectrogram
from device.signal.window import Window
from tests.eeg import fake_eeg


@pytest.mark.parametrize(("n_channels", "rate", "n_frames"), [(16, 128, 32), (19, 250, 75)])
def test_spectrogram_matches_scipy_to_float32_precision(n_channels, rate, n_frames):
    samples = np.float32(fake_eeg(5, rate, n_channels=n_channels))
    end_to_end = stats.zscore(np.float64(samples), axis=1).ravel()
    _, _, expected = signal.spectrogram(end_to_end, rate, nperseg=360, nfft=1022)

    power = Spectrogram(n_channels, rate, 5).power(Window(samples, rate))

    assert power.shape == (512, n_frames)
    assert power.dtype == np.float32
    np.testing.assert_allclose(power, expected, rtol=0, atol=2e-6 * expected.max())


def test_resize_matches_torch_antialiased_bilinear():
    torch = pytest.importorskip("torch")
    image = np.random.default_rng(0).standard_normal((512, 32), dtype=np.float32)
    expected = torch.nn.functional.interpolate(
        torch.from_numpy(image)[None, None], (128, 128), mode="bilinear", antialias=True
    )
    np.testing.assert_allclose(Spectrogram(16, 128, 5).resize(image), expected[0, 0], atol=1e-5)


def test_a_rhythm_lights_the_region_of_its_electrode_and_band():
    front_end = Spectrogram(16, 128, 5)
    noise = np.random.default_rng(0).standard_normal((16, 640), dtype=np.float32)
    planted = noise.copy()
    planted[9] += 0.7 * np.sin(2 * np.pi * 6 * np.arange(640) / 128, dtype=np.float32)

    change = front_end(Window(planted, 128)) - front_end(Window(noise, 128))

    by_region = (front_end.membership @ change.ravel()).reshape(16, -1)
    electrode, band = np.unravel_index(by_region.argmax(), by_region.shape)
    assert (electrode, front_end.bands[band][0]) == (9, "theta")
    np.testing.assert_allclose(front_end.membership.sum(axis=0), 1, atol=1e-5)


@pytest.mark.parametrize(
    ("nperseg", "nfft"), [(101, 128), (64, 65), (33, 33), (50, 101), (100, 144)]
)
def test_other_lengths_match_scipy_too(nperseg, nfft):
    samples = np.float32(fake_eeg(5, n_channels=3))
    end_to_end = stats.zscore(np.float64(samples), axis=1).ravel()
    _, _, expected = signal.spectrogram(end_to_end, 128, nperseg=nperseg, nfft=nfft)

    power = Spectrogram(3, 128, 5, nperseg, nfft).power(Window(samples, 128))

    np.testing.assert_allclose(power, expected, rtol=0, atol=2e-6 * expected.max())


def test_the_kept_share_is_the_sum_of_the_kept_regions():
    front_end = Spectrogram(16, 128, 5)
    kept = np.float32(np.random.default_rng(0).random((3, 16, len(front_end.bands))) < 0.5)
    expected = (kept.reshape(3, -1) @ front_end.membership).reshape(3, *front_end.shape)
    np.testing.assert_allclose(front_end.kept_share(kept), expected, atol=1e-5)
