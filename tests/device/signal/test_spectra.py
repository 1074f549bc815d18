import numpy as np
from scipy import linalg, signal

from device.frontends import Cospectra, CospectraImage
from device.signal import spectra
from device.signal.window import Window
from tests.eeg import fake_eeg


def features(samples):
    return Window(np.float32(samples), 128).cospectra


def test_power_matches_welch():
    samples = np.float32(fake_eeg(5))
    _, expected = signal.welch(np.float64(samples), 128, nperseg=128, detrend="linear")
    np.testing.assert_allclose(Window(samples, 128).power[:, 1:44], expected[:, 1:44], rtol=1e-3)


def test_cospectra_are_the_matrix_logarithm_of_scipys_cross_spectra():
    samples = fake_eeg(5)
    referred = samples - samples.mean(axis=0)
    _, cross = signal.csd(referred[None], referred[:, None], 128, nperseg=128, detrend="linear")
    alpha = cross[:, :, 8:13].sum(axis=2)
    expected = linalg.logm(alpha / alpha.trace() + 1e-3 * np.eye(16))

    square = features(samples)[:-4].reshape(4, 16, 16)[2]

    np.testing.assert_allclose(np.triu(square), np.triu(expected.real), atol=1e-3)
    np.testing.assert_allclose(np.tril(square, -1), np.tril(expected.imag, -1), atol=1e-3)


def test_cospectra_ignore_scale_reference_and_mains():
    samples = fake_eeg(5)
    hum = np.arange(16)[:, None] * np.sin(2 * np.pi * 50 * np.arange(640) / 128)
    for changed in (1e-6 * samples, samples - samples[3], samples + hum):
        np.testing.assert_allclose(features(changed), features(samples), atol=0.03)


def test_packing_keeps_a_hermitian_matrix():
    half = np.random.default_rng(0).standard_normal((3, 4, 8)).view(complex)
    hermitian = half @ half.conj().swapaxes(1, 2)
    np.testing.assert_allclose(spectra.unpack(spectra.pack(hermitian)), hermitian, atol=1e-5)


def test_the_image_shows_every_pair_and_each_value_has_an_owner():
    window = Window(np.float32(fake_eeg(5)), 128)
    assert set(CospectraImage(16, 128, 5)(window).ravel()) == set(window.cospectra)
    for front_end in (Cospectra(16, 128, 5), CospectraImage(16, 128, 5)):
        np.testing.assert_allclose(front_end.membership.sum(axis=0), 1, atol=1e-6)
