import numpy as np
import pytest

from device.electrodes import MOSCOW
from tests.device.sources import forms
from tests.device.sources.forms import FORMS, RATE, codes, read, refused, write_edf
from tests.eeg import fake_eeg, write_eea

X = fake_eeg(12)


@pytest.mark.parametrize("form", ["edf", "csv", "eea", "array"])
def test_a_part_is_read_and_announced(form, tmp_path):
    recording, options = FORMS[form](tmp_path / "a", X)
    source, samples, _ = read(recording, start_s=2.5, seconds=6, **options)
    np.testing.assert_allclose(samples, X[:, 320:1088], atol=0.01)
    assert codes(source) == ["part"]
    refused(recording, "lasts 12 s, and --start is 12", start_s=12, **options)


def test_a_part_goes_by_the_time_with_its_gaps(tmp_path):
    path = write_edf(tmp_path / "a", X, onsets=[0, 1, *range(20, 30)])
    _, samples, gaps = read(path, start_s=15)
    assert (samples.shape[1], gaps) == (10 * RATE, {})


def test_a_part_keeps_its_readers_warnings(tmp_path):
    lines = forms.table_lines(X)
    path = forms.write_lines(tmp_path / "a", [*lines[:9], "paused", *lines[9:]])
    assert "damaged-rows" in codes(read(path, rate_hz=RATE, seconds=2)[0])


@pytest.mark.parametrize("options", [{"start_s": -1}, {"start_s": np.nan}, {"seconds": 0}])
def test_an_impossible_part_is_refused(options):
    refused(X, "must be", **options)


def test_only_moscows_own_layout_has_its_origin(tmp_path):
    path = write_eea(tmp_path / "a.eea", X)
    assert read(path, seconds=5)[0].origin == "eea"
    assert read(path, rate_hz=256)[0].origin is None
    assert read(path, channels=MOSCOW[::-1])[0].origin is None
    assert read(write_edf(tmp_path / "a.edf", X))[0].origin is None


def test_filters_are_stated_without_quoting_the_header(tmp_path):
    path = write_edf(tmp_path / "a", X, filters="HP:0,3Hz LP:70Hz N:50 Ref: A2, Meier")
    assert read(path)[0].stated == (
        "Reference: A2. Filters: high-pass 0.3 Hz, low-pass 70 Hz, notch 50 Hz."
    )
