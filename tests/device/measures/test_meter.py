import csv
import tracemalloc

import numpy as np
import pytest
from scipy.signal import welch

from device.electrodes import TEN_TEN, TEN_TWENTY
from device.measures import sites
from device.measures.metered_path import MeteredPath
from device.screening.measuring import measure
from device.signal.spectra import BANDS
from tests.device.measures.signals import MUSE, measured, planted
from tests.eeg import DATA, needs_data


def welch_powers(samples, rate):
    hz, density = welch(samples - samples.mean(axis=0), rate, nperseg=4 * rate)
    return np.array([density[:, (hz >= lo) & (hz < hi)].sum(axis=1) / 4 for _, lo, hi in BANDS]).T


def powers(measures, names):
    return np.array([list(measures.power[name].values()) for name in names])


@pytest.mark.parametrize("rate", [64, 95, 128, 500])
def test_band_powers_match_scipy(rate):
    samples = planted(rate=rate, seconds=30)
    found = measured(samples + 1e5, rate=rate)
    np.testing.assert_allclose(powers(found, TEN_TWENTY), welch_powers(samples, rate), rtol=0.01)
    assert found.clean_s == 30


@pytest.mark.parametrize("names", [TEN_TWENTY, MUSE])
@pytest.mark.parametrize(
    ("rate", "peak_hz", "exponent"), [(64, 7.4, 0.5), (95, 9.9, 1.3), (256, 12.6, 2.4)]
)
def test_a_planted_peak_and_exponent_are_found(names, rate, peak_hz, exponent):
    found = measured(planted(names, rate=rate, peak_hz=peak_hz, exponent=exponent), names, rate)
    assert found.alpha_peak_hz == pytest.approx(peak_hz, abs=0.25)
    assert found.aperiodic_exponent == pytest.approx(exponent, abs=0.15)


@pytest.mark.parametrize("peak_hz", [None, 5.5, 17])
@pytest.mark.parametrize("seconds", [6, 60])
def test_no_peak_is_invented(peak_hz, seconds):
    assert measured(planted(MUSE, peak_hz=peak_hz, seconds=seconds), MUSE).alpha_peak_hz is None


def test_a_larger_theta_rhythm_does_not_move_the_alpha_peak():
    samples = 2 * planted(peak_hz=5.5, seed=1) + 1.5 * planted(peak_hz=10)
    assert measured(samples).alpha_peak_hz == pytest.approx(10, abs=0.25)


def test_a_heartbeat_is_no_alpha_rhythm():
    beats = np.arange(60 * 128) % 90 == 0
    samples = planted(peak_hz=None) + 150 * np.linspace(-1, 1, 19)[:, None] * beats
    samples = np.fft.irfft(np.fft.rfft(samples)[:, : 25 * 60], 60 * 128)  # or it is muscle
    assert measured(samples).alpha_peak_hz is None


def test_the_ratio_and_the_asymmetry_follow_from_the_powers():
    samples = planted()
    samples[TEN_TWENTY.index("O2")] *= 2
    found = measured(samples)
    ratios = [bands["theta"] / bands["alpha"] for bands in found.power.values()]
    assert found.theta_alpha_ratio == pytest.approx(np.exp(np.log(ratios).mean()), rel=1e-3)
    assert found.asymmetry["O2-O1"]["beta"] == pytest.approx(np.log(4), abs=0.2)
    assert len(found.asymmetry) == 8
    assert sum(found.relative_power["O1"].values()) == pytest.approx(1, abs=1e-3)


def test_every_site_off_the_midline_has_its_mirror_image():
    pairs = dict(sites.pairs(TEN_TEN))
    assert {*pairs, *pairs.values()} == {name for name in TEN_TEN if not name.endswith("z")}
    assert [pairs[name] for name in ("T6", "TP10", "Fp2")] == ["T5", "TP9", "Fp1"]


def test_the_good_electrodes_are_measured_as_if_the_bad_were_not_there():
    samples = planted(seconds=30)
    expected = welch_powers(samples[5:], 128)
    samples[0], samples[1], samples[3] = 0, np.nan, samples[4]
    samples[2] *= 1000
    found = measured(samples)
    np.testing.assert_allclose(powers(found, TEN_TWENTY[5:]), expected, rtol=0.01)
    faults = ["flat", "flat", "noisy", "bridged", "bridged"]
    assert found.left_out == dict(zip(TEN_TWENTY[:5], faults, strict=True))


def test_a_movement_that_spoils_many_electrodes_is_left_out_at_all():
    samples = planted()
    clean = measured(samples)
    jolt = np.sin(np.arange(128) / 128 * 4 * np.pi)
    samples[:, 3 * 128 : 4 * 128] += np.linspace(0, 400, 19)[:, None] * jolt
    found = measured(samples)
    assert 52 <= found.clean_s <= 56
    assert found.power["Fp1"]["delta"] == pytest.approx(clean.power["Fp1"]["delta"], rel=0.1)
    assert found.traces.start_s > 3


def test_the_traces_are_the_recording_but_for_one_straight_line():
    samples = planted(seconds=14) + np.outer(np.arange(19), np.linspace(0, 10, 14 * 128) ** 2)
    traces = measured(samples).traces
    rows = [TEN_TWENTY.index(name) for name in traces.electrodes]
    apart = (samples - samples.mean(axis=0))[rows, : 10 * 128] - traces.microvolts
    line = np.linspace(apart[:, 0], apart[:, -1], 10 * 128, axis=1)
    np.testing.assert_allclose(apart, line, atol=0.01)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_a_wrong_unit_is_a_warning_and_moves_no_ratio(scale):
    samples = planted(seconds=20)
    found = measure(scale * samples, channels=TEN_TWENTY, rate=128)
    assert [note.code for note in found.warnings] == ["implausible-amplitude"]
    assert found.measures.theta_alpha_ratio == pytest.approx(measured(samples).theta_alpha_ratio)


@pytest.mark.parametrize(
    ("samples", "code"),
    [
        (planted(MUSE, seconds=4), "too-short"),
        (np.full((4, 3000), np.nan), "too-short"),
        (np.zeros((4, 3000)), "no-clean-signal"),
        (np.tile(planted(["Cz"], seconds=20), (4, 1)), "no-clean-signal"),
    ],
)
def test_a_recording_with_nothing_to_measure_says_why(samples, code):
    found = measure(samples, channels=MUSE, rate=128).to_dict()
    assert found["measures"] is None
    assert code in [note["code"] for note in found["warnings"]]


def test_memory_does_not_grow():
    samples, path = planted(MUSE), MeteredPath(MUSE, 128)
    samples[0, ::200] = np.nan
    sizes = []
    tracemalloc.start()
    for _ in range(10):
        list(path.push(samples))
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[3] < 30_000


@needs_data
def test_slowing_separates_alzheimers_disease_from_health():
    ratios = {"control": [], "alzheimer": []}
    with (DATA / "thessaloniki" / "manifest.csv").open() as file:
        for row in csv.DictReader(file):
            found = measure(DATA / "thessaloniki" / row["path"]).measures
            ratios[row["label"]].append(found.theta_alpha_ratio)
    assert np.greater.outer(ratios["alzheimer"], ratios["control"]).mean() >= 0.78
