import numpy as np
import pytest

from device.electrodes import MOSCOW
from tests.device.sources.forms import RATE, codes, read, refused, write_brainvision
from tests.eeg import fake_eeg

X = fake_eeg(6)


@pytest.mark.filterwarnings("ignore:Encountered unsupported")
@pytest.mark.parametrize(
    ("kind", "unit", "resolution"), [("int16", "\u00b5V", 0.1), ("float32", "mV", 0.5)]
)
def test_samples_equal_mnes(kind, unit, resolution, tmp_path):
    pytest.importorskip("pybv").write_brainvision(
        data=X / 1e6, sfreq=RATE, ch_names=list(MOSCOW), fname_base="a", folder_out=tmp_path,
        fmt=f"binary_{kind}", unit=unit, resolution=resolution,
    )  # fmt: skip
    theirs = pytest.importorskip("mne").io.read_raw(tmp_path / "a.vhdr", verbose="error")
    np.testing.assert_allclose(read(tmp_path / "a.vhdr")[1], 1e6 * theirs.get_data(), rtol=1e-6)


def test_each_missing_file_is_named(tmp_path):
    header = write_brainvision(tmp_path / "a", X, marks=[])
    header.with_suffix(".vmrk").unlink()
    assert codes(read(header.with_suffix(".eeg"))[0]) == ["marks-missing"]
    moved = header.with_suffix(".eeg").rename(tmp_path / "other.eeg")
    refused(header, "data file that is not beside it")
    refused(moved, r"without its \.vhdr")


def test_a_renamed_recording_does_not_take_the_samples_of_its_old_name(tmp_path):
    write_brainvision(tmp_path / "old", -X)
    np.testing.assert_allclose(read(write_brainvision(tmp_path / "a", X, named="old"))[1], X, 1e-6)


def test_lines_longer_than_a_block_are_read_whole(tmp_path):
    long = fake_eeg(200, n_channels=3)
    header = write_brainvision(tmp_path / "a", long, text=True, by_channel=True)
    np.testing.assert_allclose(read(header, None)[1], long, atol=0.006)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("DataPoints=768", "DataPoints=999", "truncated"),
        ("DataPoints=768", "DataPoints=700", "768 samples .* promises 700"),
        ("SamplingInterval=", "Interval=", "SamplingInterval is missing"),
        ("IEEE_FLOAT_32", "INT_12", "BinaryFormat"),
        ("Ch7=", "Ch77=", "channel 7"),
        ("DataFormat", "DataType=FREQUENCYDOMAIN\nDataFormat", "spectra"),
    ],
)
def test_a_fault_in_the_header_is_named(old, new, cause, tmp_path):
    header = write_brainvision(tmp_path / "a", X, by_channel=True)
    header.write_text(header.read_text().replace(old, new))
    refused(header, cause)
