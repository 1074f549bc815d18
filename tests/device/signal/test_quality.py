import numpy as np
import pytest

from device.signal.quality import Inspection, assess
from device.signal.repair import repair
from device.signal.signal_path import SignalPath
from device.signal.spectra import pack
from device.signal.window import Window
from tests.eeg import fake_eeg

TIME = np.arange(640) / 128
NOISE = np.random.default_rng(0).standard_normal((16, 640))

FAULTS = {
    "flat": lambda x: 0 * x,
    "railed": lambda x: np.clip(x, -10, 10),
    "mains": lambda x: x + 2000 * np.sin(2 * np.pi * 50 * TIME),
    "muscle": lambda x: x + 60 * np.diff(NOISE, prepend=0)[: len(x)],
    "noisy": lambda x: 30 * x,
    "blink": lambda x: x + 300 * np.exp(-(((TIME - 2.4) / 0.1) ** 2)),
}


def judged(samples):
    (window,) = SignalPath(128, 128).push(samples)
    return assess(window)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e4])
@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_named_at_any_scale(fault, scale):
    samples = fake_eeg(5)
    assert judged(scale * samples).bad == []
    samples[:3] = FAULTS[fault](samples[:3])

    quality = judged(scale * samples)

    assert quality.states == (fault,) * 3 + ("ok",) * 13
    assert quality.rejected == fault


def test_one_bad_electrode_does_not_reject_a_window():
    samples = fake_eeg(5)
    samples[4] = 0
    quality = judged(samples)
    assert (quality.bad, quality.rejected) == ([4], None)


@pytest.mark.parametrize("reference", [0, 50 * np.sin(2 * np.pi * 7 * TIME)])
def test_a_repaired_electrode_follows_the_lost_one_with_its_phase_lag(reference):
    def lagged(seconds, seed):
        samples = fake_eeg(seconds, seed=seed)
        samples[7] = np.roll(samples[6], 3) + 0.1 * samples[7]
        return np.float32(samples)

    stft = Window(lagged(200, seed=1), 128).stft
    cohort = np.einsum("afk,bfk->kab", stft, stft.conj()) + 1e-3 * np.eye(16)
    truth = lagged(5, seed=2)
    broken = np.float32(truth + reference)
    broken[7] = 0

    repaired, without_lags = (
        repair(Window(broken, 128), [7], pack(known)).microvolts - reference
        for known in (cohort, cohort.real)
    )

    assert np.corrcoef(repaired[7], truth[7])[0, 1] > 0.8
    assert np.corrcoef(without_lags[7], truth[7])[0, 1] < 0.75
    np.testing.assert_allclose(np.delete(repaired, 7, 0), np.delete(truth, 7, 0), atol=1e-3)


@pytest.mark.parametrize("n_rows", [3, 6, 12])
def test_the_first_rows_are_judged_as_if_alone(n_rows):
    samples = fake_eeg(5)
    samples[:2] *= 30  # the usual size among the first three
    samples[4], samples[13] = samples[5], samples[7]
    samples[8] = FAULTS["mains"](samples[8:9])
    (window,) = SignalPath(128, 128).push(samples)
    (alone,) = SignalPath(128, 128).push(samples[:n_rows])
    inspection = Inspection(window)

    assert inspection.quality(16).bridges == ((4, 5), (7, 13))
    assert inspection.quality(n_rows) == assess(alone)
