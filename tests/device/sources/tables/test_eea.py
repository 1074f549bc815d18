import numpy as np
import pytest

from device.sources import open_recording
from tests.device.sources.forms import read, refused, write_lines
from tests.eeg import DATA, fake_eeg, needs_data, write_eea

X = fake_eeg(60)
LINES = [f"{value:.2f}" for value in X.ravel()]
CUTS = [122_879, 122_880 - 16, 122_880 - 160, 122_880 - 2048, 15 * 7680, 61_440, 30_720, 50_000]


@pytest.mark.parametrize("kept", CUTS)
def test_a_cut_file_is_refused_even_if_it_divides_evenly(kept, tmp_path):
    refused(write_lines(tmp_path / "cut.eea", LINES[:kept]), "truncated")


@needs_data
def test_real_recordings_are_refused_when_cut_and_read_when_short(tmp_path):
    for path in sorted((DATA / "moscow").glob("*/*.eea"))[::23]:
        lines = path.read_text().splitlines()
        for kept in CUTS:
            refused(write_lines(tmp_path / "cut.eea", lines[:kept]), "truncated")
        short = np.array(lines, dtype=float).reshape(16, -1)[:, :3840]
        np.testing.assert_allclose(read(write_eea(tmp_path / "short.eea", short))[1], short)


@pytest.mark.parametrize("length", [128, 1000, 3840])
def test_a_short_but_whole_recording_is_read(length, tmp_path):
    samples = read(write_eea(tmp_path / "short.eea", X[:, :length]))[1]
    np.testing.assert_allclose(samples, X[:, :length], atol=0.006)


def test_a_long_recording_comes_in_bounded_chunks(tmp_path):
    with open_recording(write_eea(tmp_path / "long.eea", np.tile(X, 3))) as source:
        chunks = [chunk.microvolts for chunk in source.chunks()]
    assert len(chunks) > 2
    np.testing.assert_allclose(np.hstack(chunks), np.tile(X, 3), atol=0.006)


def test_under_another_name_only_the_published_length_is_taken_for_granted(tmp_path):
    np.testing.assert_allclose(read(write_lines(tmp_path / "a.txt", LINES))[1], X, atol=0.006)
    path = write_lines(tmp_path / "b.txt", LINES[: 3 * 7680])
    refused(path, "one column of 23040 numbers")
    source, samples, _ = read(path, None, channels=["O1", "-", "Cz"], rate_hz=256)
    assert (source.channels, source.rate_hz) == (("O1", "Cz"), 256)
    np.testing.assert_allclose(samples, X[[0, 2]], atol=0.006)


def test_text_among_the_numbers_is_refused_by_line(tmp_path):
    refused(
        write_lines(tmp_path / "a.eea", [*LINES[:70_000], "oops", *LINES[70_001:]]), "Line 70001"
    )
