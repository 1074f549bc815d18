import numpy as np
import pytest
from scipy import signal, stats

from device.bundle.front_end import read_front_end
from device.bundle.schema import DamagedError
from device.frontends import describe
from device.frontends.averaged import AveragedImage
from device.frontends.gramian import GramianFields
from device.frontends.waveform import Waveform
from device.signal.window import Window
from tests.eeg import fake_eeg

each_kind = pytest.mark.parametrize("kind", [Waveform, GramianFields, AveragedImage])


def window(seconds=5, rate=128):
    return Window(fake_eeg(seconds, rate, n_channels=4).astype(np.float32), rate)


def test_gramian_fields_match_pyts(monkeypatch):
    numba = pytest.importorskip("numba")
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)  # compiling pyts takes a minute
    from pyts.image import GramianAngularField

    samples = window().microvolts.astype(float)
    expected = [
        GramianAngularField(112, (0, 1), method).transform(samples)
        for method in ("summation", "difference")
    ]
    fields = GramianFields(4, 128, 5)(window())
    np.testing.assert_allclose(fields, np.concatenate(expected), atol=1e-4)


def test_the_band_pass_matches_a_butterworth_run_both_ways():
    samples = np.random.default_rng(0).standard_normal((4, 20_000)).astype(np.float32)
    expected = samples
    for hz, kind in ((0.5, "highpass"), (50, "lowpass")):
        expected = signal.sosfiltfilt(signal.butter(4, hz, kind, fs=1000, output="sos"), expected)
    passed = Waveform(4, 1000, 20).filtered(Window(samples, 1000))
    np.testing.assert_allclose(passed[:, 5000:-5000], expected[:, 5000:-5000], atol=0.01)


def test_a_waveform_is_z_scored_and_free_of_its_reference():
    front_end, own = Waveform(4, 128, 5), window()
    referred = Window(own.microvolts - own.microvolts[0], 128)
    np.testing.assert_allclose(front_end(referred), front_end(own), atol=1e-4)
    np.testing.assert_allclose(front_end(own), stats.zscore(front_end(own), axis=1), atol=1e-5)


def test_the_peak_limit_judges_the_filtered_signal():
    time = np.arange(1250) / 250
    front_end = Waveform(1, 250, 5, peak_uv=100.0)
    admitted = [
        front_end.admits(Window(np.float32([size * np.cos(2 * np.pi * hz * time)]), 250))
        for size, hz in ((90, 10), (110, 10), (110, 100))
    ]
    assert admitted == [True, False, True]


@pytest.mark.parametrize("rate", [1024, 128])
def test_the_average_filter_is_a_mean_over_12_samples_at_1024_hz(rate):
    own = window(3, rate)
    expected = own.microvolts.repeat(1024 // rate, axis=1).reshape(4, 256, 12).mean(axis=2)
    np.testing.assert_allclose(AveragedImage(4, rate, 3).averaged(own), expected, atol=1e-3)


@each_kind
def test_gain_makes_no_difference_and_silence_is_finite(kind):
    front_end, own = kind(4, 128, 5), window()
    inputs = front_end(own)
    assert (inputs.shape, inputs.dtype) == (front_end.shape, np.float32)
    np.testing.assert_allclose(front_end(Window(own.microvolts * 16, 128)), inputs, atol=1e-4)
    assert np.isfinite(front_end(Window(own.microvolts * 0, 128))).all()


@each_kind
def test_a_bundle_can_describe_it(kind):
    assert read_front_end(describe(kind(19, 250, 5)), 19) == kind(19, 250, 5)


@pytest.mark.parametrize(
    ("kind", "change"), [(Waveform, {"low_hz": 60.0}), (GramianFields, {"size": 641})]
)
def test_settings_at_odds_in_a_bundle_are_refused(kind, change):
    described = describe(kind(1, 128, 5))
    described["settings"] |= change
    with pytest.raises(DamagedError, match="at odds"):
        read_front_end(described, 1)
