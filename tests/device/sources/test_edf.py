import edfio
import numpy as np
import pytest
import soxr

from device.electrodes import MOSCOW
from device.sources import open_recording
from device.sources.edf import source as edf
from tests.device.sources.forms import RATE, codes, read, refused, write_edf
from tests.eeg import fake_eeg

X = fake_eeg(6)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rest.edf"


def patch(path, at, content):
    old = path.read_bytes()
    path.write_bytes(old[:at] + content + old[at + len(content) :])


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_samples_equal_edfios(kind, path):
    make = getattr(edfio, f"{kind}Signal")
    signals = [make(row + 900, RATE, label=name) for row, name in zip(X, MOSCOW, strict=True)]
    getattr(edfio, kind)(signals, annotations=[edfio.EdfAnnotation(1, None, "rest")]).write(path)
    theirs = [signal.data for signal in getattr(edfio, f"read_{kind.lower()}")(path).signals]
    np.testing.assert_allclose(read(path)[1], theirs, atol=1e-9)


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize("block", [700, 5000])
def test_samples_and_gaps_do_not_depend_on_the_block_size(bdf, block, path, monkeypatch):
    write_edf(path, X, bdf=bdf, onsets=[0.25, 1.25, 4.75, 5.75, 6.75, 7.76])
    monkeypatch.setattr(edf, "_BLOCK_SAMPLES", block)
    _, samples, gaps = read(path)
    np.testing.assert_allclose(samples, X, atol=0.01)
    assert gaps == pytest.approx({2 * RATE: 2.5, 5 * RATE: 0.01})


def test_one_long_record_comes_in_bounded_chunks(path):
    with open_recording(write_edf(path, np.tile(X, 50), record_s=300)) as source:
        sizes = [chunk.microvolts.size for chunk in source.chunks()]
    assert sum(sizes) == 50 * X.size
    assert max(sizes) < sum(sizes) / 4


def test_a_file_that_calls_itself_continuous_may_still_show_a_gap(path):
    assert read(write_edf(path, X, onsets=[0] * 6, kind="EDF+C"))[2] == {}
    assert read(write_edf(path, X, onsets=[0, 1, 2, 9, 10, 11], kind="EDF+C"))[2] == {3 * RATE: 6}


def test_a_discontinuous_file_must_say_where_its_gaps_are(path):
    refused(write_edf(path, X, kind="EDF+D"), "lacks the annotations")
    refused(write_edf(path, X, onsets=[0, 1, "x", 3, 4, 5]), "gaps cannot be found")


def test_a_fractional_rate_is_kept(path):
    source, samples, _ = read(write_edf(path, X[:, :750], rates=187.5, record_s=2))
    assert source.rate_hz == 187.5
    np.testing.assert_allclose(samples, X[:, :750], atol=0.01)


def test_electrodes_at_another_rate_are_resampled_on_each_side_of_a_gap(path):
    signals = [soxr.resample(row, RATE, 200) + 5000 for row in X[:3]] + list(X[3:])
    write_edf(path, signals, rates=[200] * 3 + [RATE] * 13, bdf=True, onsets=[0, 1, 2, 7, 8, 9])
    source, samples, gaps = read(path)
    assert (source.rate_hz, gaps) == (RATE, {3 * RATE: 4})
    samples[:3] -= 5000
    for inside in (slice(40, 340), slice(424, -40)):
        np.testing.assert_allclose(samples[:, inside], X[:, inside], atol=0.2)


def test_an_electrode_sampled_too_slowly_is_left_out_with_a_warning(path):
    write_edf(path, [X[0][::8], *X[1:]], rates=[16] + [RATE] * 15)
    source, _, _ = read(path, None)
    assert source.channels == MOSCOW[1:]
    assert "F7 is sampled at 16 Hz" in source.warnings[0].message


@pytest.mark.parametrize(
    ("count", "cut", "seconds", "warnings"),
    [
        (-1, 0, 6, ["unknown-length"]),
        (0, 0, 6, ["unknown-length"]),
        (-1, 99, 5, ["unknown-length", "cut-short"]),
        (6, 99, 5, ["cut-short"]),
        (5, 0, 5, ["extra-data"]),
    ],
)
def test_an_unfinished_file_is_used_with_a_warning(count, cut, seconds, warnings, path):
    path.write_bytes(write_edf(path, X, count=count).read_bytes()[: -cut or None])
    source, samples, _ = read(path)
    assert codes(source) == warnings
    np.testing.assert_allclose(samples, X[:, : seconds * RATE], atol=0.01)


@pytest.mark.parametrize("size", [100, 1000, 17 * 256, 15_000])
def test_a_truncated_file_is_refused(size, path):
    path.write_bytes(write_edf(path, X).read_bytes()[:size])
    refused(path, "is truncated")


@pytest.mark.parametrize(
    ("at", "content", "cause"),
    [
        (236, b"99999999", "promises 99999999 record"),
        (236, b"Mueller ", "number of records is not a whole number"),
        (244, b"0       ", "duration of a record"),
        (244, b"99999999", "hours, and the limit"),
        (244, b"0.000001", "Hz is needed"),
        (252, b"9999", "9999 channels"),
        (252, b"15  ", "does not fit"),
        (256 + 16 * 216, b"99999999", "is truncated"),
        (256 + 16 * 104, b"abc     ", "range of F7"),
    ],
)
def test_an_impossible_header_is_refused(at, content, cause, path):
    patch(write_edf(path, X), at, content)
    refused(path, cause)


def test_a_bdf_marked_as_edf_is_refused(path):
    patch(write_edf(path, X, bdf=True), 0, b"0       ")
    refused(path, "24-bit")


def test_an_electrode_with_an_empty_range_is_flat(path):
    assert not read(write_edf(path, X, ranges={"F3": (-5, 5, 0, 0)}))[1][1].any()


def test_an_unknown_unit_is_accepted_only_if_every_electrode_shares_it(path):
    assert codes(read(write_edf(path, X, units="counts"))[0]) == ["unit-assumed"]
    assert codes(read(write_edf(path, X, units=[""] + ["mV"] * 15))[0]) == ["unit-assumed"]
    refused(write_edf(path, X, units=["degC"] + ["uV"] * 15), "unit of F7 is not")


def test_channels_renames_and_leaves_out(path):
    write_edf(path, X[:4], ["1", "2", "3", "4"])
    source, samples, _ = read(path, None, channels=["O1", "-", "-", "Cz"])
    assert source.channels == ("O1", "Cz")
    np.testing.assert_allclose(samples, X[[0, 3]], atol=0.01)
    refused(path, "has 4 channels, and --channels names 2", channels=["O1", "Cz"])


def test_a_given_rate_must_not_contradict_the_header(path):
    refused(write_edf(path, X), "states a rate of 128 Hz", rate_hz=250)


def test_mixed_references_are_pointed_out(path):
    labels = [f"{name}-A{1 + at % 2}" for at, name in enumerate(MOSCOW)]
    assert codes(read(write_edf(path, X, labels))[0]) == ["mixed-references"]
