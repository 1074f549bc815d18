import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from device import InputError, Screener
from device.electrodes import MOSCOW
from device.result import WindowScore
from device.screening.bounded_history import EvenSample, Timeline
from device.signal.window import Window
from tests.bundles import reference_bundle, tiny_bundle
from tests.eeg import bridge, fake_eeg, write_eea


@pytest.fixture(scope="module")
def screener(tmp_path_factory):
    return Screener(tiny_bundle(tmp_path_factory.mktemp("model") / "tiny.szm"), explain=False)


def screen(screener, samples, rate=128, channels=MOSCOW, cuts=()):
    exam = screener.start(channels, rate)
    for piece in np.split(samples, sorted(cuts), axis=1):
        exam.push(piece)
    return exam.finish()


def codes(notes):
    return [note.code for note in notes]


@pytest.mark.parametrize(("theta", "verdict"), [(0, "control-like"), (3, "schizophrenia-like")])
def test_a_file_and_its_pushed_samples_get_the_same_verdict(screener, tmp_path, theta, verdict):
    samples = fake_eeg(60, theta=theta).round(2)
    from_file = screener.diagnose(write_eea(tmp_path / "rest.eea", samples))

    assert (from_file.verdict, from_file.windows_used, from_file.clean_s) == (verdict, 56, 60)
    assert from_file.probability == pytest.approx(screen(screener, samples).probability, abs=1e-6)


@given(cuts=st.lists(st.integers(0, 5500), max_size=30))
def test_result_does_not_depend_on_chunk_size(screener, cuts):
    samples = fake_eeg(22, 250, theta=1)
    whole, pieces = screen(screener, samples, 250), screen(screener, samples, 250, cuts=cuts)
    assert pieces.probability == pytest.approx(whole.probability, abs=1e-6)
    assert (pieces.verdict, pieces.windows_used) == (whole.verdict, whole.windows_used)


def test_electrodes_are_matched_by_name(screener):
    samples = fake_eeg(theta=1)
    with_ecg = np.vstack([np.full(samples.shape[1], np.nan), samples[::-1]])
    reordered = screen(screener, with_ecg, channels=["ECG", *MOSCOW[::-1]])
    assert reordered.probability == screen(screener, samples).probability


def test_under_twenty_clean_seconds_gives_a_probability_and_no_verdict(screener):
    short = screen(screener, fake_eeg(19))
    assert (short.verdict, codes(short.reasons)) == ("inconclusive", ["too-short"])
    assert short.probability < 0.3
    assert screen(screener, fake_eeg(20)).verdict == "control-like"


def test_with_no_usable_window_the_probability_is_null_and_the_electrodes_are_named(screener):
    samples = fake_eeg()
    samples[[0, 15]] = 0
    result = json.loads(json.dumps(screen(screener, samples).to_dict(), allow_nan=False))

    assert (result["verdict"], result["probability"]) == ("inconclusive", None)
    assert result["windows"] == {"used": 0, "rejected": 26}
    assert result["reasons"][1]["message"].startswith("F7, O2: flat")


def test_one_dead_electrode_gives_a_verdict_and_a_warning(screener):
    samples = fake_eeg(theta=3)
    samples[12] = 0
    result = screen(screener, samples)
    assert (result.verdict, codes(result.warnings)) == ("schizophrenia-like", ["bad-electrodes"])


def test_a_probability_near_one_half_gets_no_verdict(tmp_path):
    undecided = Screener(tiny_bundle(tmp_path / "m.szm", weights=np.zeros(1028)), explain=False)
    result = screen(undecided, fake_eeg())
    assert (result.probability, codes(result.reasons)) == (0.5, ["near-threshold"])


@pytest.mark.parametrize(("seconds", "longer"), [(25, True), (60, False)])
def test_only_a_short_undecided_recording_is_told_to_go_on(tmp_path, seconds, longer):
    undecided = Screener(tiny_bundle(tmp_path / "m.szm", weights=np.zeros(1028)), explain=False)
    (reason,) = screen(undecided, fake_eeg(seconds)).reasons
    assert ("full minute" in reason.message) == longer


@pytest.mark.parametrize(
    ("seconds", "spoilt", "value", "advice"),
    [
        (10, np.s_[:0], 0, "Record a full minute"),
        (60, np.s_[:3], 0, "Mend the bad electrodes"),
        (60, np.s_[:, ::400], np.nan, "No unbroken piece"),
        (60, np.s_[:, 1280:], np.nan, "missing or left out"),
    ],
)
def test_too_short_advises_what_fits(screener, seconds, spoilt, value, advice):
    samples = fake_eeg(seconds)
    samples[spoilt] = value
    message = screen(screener, samples).reasons[0].message
    assert advice in message
    assert ("full minute" in message) == (seconds < 60)


def test_a_bridge_is_named_as_a_pair_in_each_window_and_in_the_result(screener):
    exam = screener.start(MOSCOW, 128)
    scores = exam.push(bridge(fake_eeg(), MOSCOW.index("T4"), MOSCOW.index("T6")))
    result = exam.finish().to_dict()

    assert all(score.to_dict()["bridges"] == [["T4", "T6"]] for score in scores)
    assert (result["verdict"], result["bridges"]) == ("inconclusive", [["T4", "T6"]])
    assert result["electrodes"]["T6"] == {"good_share": 0, "fault": "bridged"}
    assert result["reasons"][1]["message"].startswith("T4 and T6: bridged")


@pytest.mark.parametrize(
    ("pair", "reasons", "warnings"),
    [(("F7", "Fp1"), ["bad-electrodes"], []), (("Fp1", "Fp2"), [], ["bad-electrodes"])],
)
def test_a_bridge_beyond_the_models_electrodes_stops_a_verdict_if_it_touches_one(
    screener, pair, reasons, warnings
):
    channels = [*MOSCOW, "Fp1", "Fp2"]
    exam = screener.start(channels, 128)
    scores = exam.push(bridge(fake_eeg(n_channels=18), *map(channels.index, pair)))
    result = exam.finish()
    assert {score.bridges for score in scores} == {result.bridges} == {(pair,)}
    assert (codes(result.reasons), codes(result.warnings)) == (reasons, warnings)


@pytest.mark.parametrize(("scale", "warns"), [(1e-6, 1), (1e-3, 1), (1, 0), (10, 0), (1e3, 1)])
def test_a_wrong_unit_is_warned_of_and_changes_no_verdict(screener, scale, warns):
    result = screen(screener, scale * fake_eeg())
    assert codes(result.warnings) == warns * ["implausible-amplitude"]
    assert result.verdict == "control-like"


def test_part_of_an_array_is_screened(screener):
    samples = np.hstack([fake_eeg(theta=3), fake_eeg(), fake_eeg(theta=3)])
    part = screener.diagnose(samples, channels=MOSCOW, rate=128, start=30, seconds=30)
    assert part.duration_s == 30
    assert part.probability == pytest.approx(screen(screener, fake_eeg()).probability, abs=1e-6)


def test_measures_cover_electrodes_that_the_model_does_not_use(screener):
    result = screen(screener, fake_eeg(n_channels=17), channels=[*MOSCOW, "Fz"]).to_dict()
    assert result["measures"]["power"].keys() == {*MOSCOW, "Fz"}
    assert result["electrodes"].keys() == set(MOSCOW)


@pytest.mark.parametrize("trust", [False, True])
def test_a_reference_alone_gives_percentiles_and_no_probability(tmp_path, trust):
    exam = Screener(reference_bundle(tmp_path / "r.szm"), trust_model=trust).start(MOSCOW, 128)
    samples = fake_eeg()
    samples[:2] = 0
    scores = exam.push(samples)
    result = json.loads(json.dumps(exam.finish().to_dict(), allow_nan=False))

    assert {(s.probability, s.rejected, s.electrodes["F7"]) for s in scores} == {
        (None, None, "flat")
    }
    assert (result["verdict"], result["probability"]) == ("inconclusive", None)
    assert [reason["code"] for reason in result["reasons"]] == ["not-validated"]
    assert result["seconds"]["clean"] == 30
    assert 40 <= result["measures"]["percentiles"]["alpha_peak_hz"] <= 60


def test_a_reference_alone_says_why_there_are_no_measures(tmp_path):
    result = screen(Screener(reference_bundle(tmp_path / "r.szm")), fake_eeg(3))
    assert (result.measures, codes(result.reasons)) == (None, ["not-validated", "too-short"])


def test_a_miswired_cap_is_unfamiliar(screener):
    result = screen(screener, np.random.default_rng(0).permutation(fake_eeg()))
    assert result.verdict == "inconclusive"
    assert "unfamiliar" in codes(result.reasons)


@pytest.mark.parametrize(
    ("samples", "cause"),
    [(np.zeros((640, 16)), r"\(16, n_samples\)"), ([["a"]] * 16, "not an array of numbers")],
)
def test_bad_samples_are_refused_and_the_exam_goes_on(screener, samples, cause):
    exam = screener.start(MOSCOW, 128)
    with pytest.raises(InputError, match=cause):
        exam.push(samples)
    assert len(exam.push(fake_eeg(6))) == 2


def test_an_unknown_model_names_the_bundled_ones():
    with pytest.raises(InputError, match=r"'cospectrum' is bundled.*cospectra"):
        Screener("cospectrum")


def test_a_long_recording_keeps_a_bounded_and_even_history():
    sample, timeline = EvenSample(limit=8), Timeline(limit=16)
    for second in range(1000):
        sample.add(Window(np.zeros((1, 1), np.float32), 128, second))
        timeline.add(WindowScore(second, float(second >= 512), None, None, {}))

    assert [w.start_s for w in sample.windows] == list(range(0, 1000, 128))
    assert [s.probability for s in timeline.stretches()] == [0] * 8 + [1] * 8


def test_only_moscows_format_may_be_as_large_as_moscows_numbers(screener, tmp_path):
    power = screen(screener, fake_eeg()).measures.power.values()
    large = fake_eeg() * 400 / np.median([sum(bands.values()) for bands in power]) ** 0.5
    assert codes(screen(screener, large).warnings) == ["implausible-amplitude"]
    assert not screener.diagnose(write_eea(tmp_path / "a.eea", large)).warnings


def test_a_results_spectrum_is_a_density_by_the_hertz(screener):
    rhythm = 20 * np.sin(2 * np.pi * 17 * np.arange(128 * 20) / 128) * np.resize([1, -1], (16, 1))
    spectrum = screen(screener, fake_eeg(20) + rhythm).spectrum
    assert (np.argmax(spectrum[14:]), spectrum[17]) == (3, pytest.approx(200, rel=0.1))
    assert screen(screener, fake_eeg(2)).spectrum == ()


def test_a_headband_is_pointed_to_the_measures(screener):
    with pytest.raises(InputError, match="szscreen measure"):
        screener.start(["TP9", "AF7", "AF8", "TP10"], 256)
