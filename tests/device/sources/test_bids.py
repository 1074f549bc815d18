import numpy as np
import pytest

from device.electrodes import MOSCOW
from device.sources import is_recording
from tests.device.sources.forms import NEW_NAMES, codes, read, refused, write_edf, write_lines
from tests.eeg import DATA, fake_eeg, needs_data

X = fake_eeg(2)


@pytest.fixture
def path(tmp_path):
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    return write_edf(folder / "sub-1_task-rest_eeg.edf", X)


def describe(path, names=MOSCOW, column="status", cells=None, file="sub-1_task-rest_channels.tsv"):
    rows = [f"{name}\t{(cells or {}).get(name, 'n/a')}" for name in names]
    write_lines(path.parent / file, [f"name\t{column}", *rows])


def test_a_bad_channel_is_flat_in_any_order_and_under_either_name(path):
    describe(path, NEW_NAMES[::-1], cells={"T7": "Bad"})
    source, samples, _ = read(path)
    assert (np.flatnonzero(~samples.any(axis=1)).tolist(), codes(source)) == ([4], ["marked-bad"])


def test_a_channel_of_another_type_is_not_an_electrode(path):
    describe(path, column="type", cells={"F7": "EOG", "F3": "eeg."})
    source = read(path, None)[0]
    assert (source.channels, codes(source)) == (MOSCOW[1:], ["not-eeg"])
    describe(path, column="type", cells={"F7": "EEEG"})
    refused(path, "Line 2 .* F7 a type that BIDS does not have")


def test_units_fill_in_for_the_header_and_do_not_overrule_it(path):
    describe(path, column="units", cells={"F7": "mV"})
    assert codes(read(path)[0]) == ["unit-conflict"]
    write_edf(path, X, units=[""] + ["uV"] * 15)
    np.testing.assert_allclose(read(path)[1][0], 1000 * X[0], atol=10)


def test_a_table_that_does_not_fit_is_refused(path):
    describe(path, ["Fz", *MOSCOW[1:]])
    refused(path, "neither by name nor by position")
    describe(path, cells={"F3": "noisy"})
    refused(path, "Line 3 .* status")
    describe(write_edf(path, X, [str(n) for n in range(16)]), MOSCOW[1:])
    refused(path, "lists 15 channels")


def test_sidecars_are_inherited_but_not_from_another_task(path):
    describe(path, cells={"F7": "bad"}, file="sub-1_task-other_channels.tsv")
    assert codes(read(path)[0]) == []
    describe(path, cells={"F7": "bad"}, file="../../task-rest_channels.tsv")
    assert codes(read(path)[0]) == ["marked-bad"]


def test_the_description_is_checked_and_open_eyes_are_pointed_out(path):
    described = path.with_suffix(".json")
    described.write_text('{"SamplingFrequency": 250}')
    refused(path, "states a rate of 250 Hz")
    described.write_text('{"TaskDescription": "Rest with eyes open", "EEGReference": "TP9"}')
    source, samples, _ = read(path)
    assert (codes(source), source.stated) == (["eyes-open"], "Reference: TP9.")
    np.testing.assert_allclose(samples, X, atol=0.01)


def test_only_the_file_to_open_is_a_recording(tmp_path):
    names = ["a.vhdr", "b.edf.gz", "c.EEG", "a.eeg", "a.vmrk", "a_channels.tsv", "a_eeg.json"]
    for name in names:
        (tmp_path / name).touch()
    assert [name for name in names if is_recording(tmp_path / name)] == names[:3]


@needs_data
@pytest.mark.parametrize(
    ("stem", "table", "length"),
    [("sub-1448_task-Rest", "ds003944", 306_000), ("sub-2235A_task-rest", "ds003947", 304_000)],
)
def test_pittsburghs_headers_open(stem, table, length, tmp_path):
    (header := tmp_path / f"{stem}_eeg.vhdr").symlink_to(DATA / "pittsburgh" / header.name)
    (tmp_path / f"{stem}_channels.tsv").symlink_to(DATA / "pittsburgh" / f"{table}-channels.tsv")
    with header.with_suffix(".eeg").open("wb") as file:
        file.truncate(4 * 64 * length)
    source, samples, _ = read(header, seconds=1)
    assert (source.rate_hz, samples.shape, codes(source)) == (1000, (16, 1000), ["part"])
