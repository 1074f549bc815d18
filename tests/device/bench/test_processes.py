import edfio
import numpy as np
import pytest

from device.bench.endurance import time_stream
from device.bench.processes import run_python, time_long_file
from device.bench.recordings import write_minutes
from device.bench.text import Layout
from device.bundle import catalog
from device.errors import SzscreenError
from device.simulate import simulate
from device.sources import open_recording


@pytest.fixture(scope="module")
def model():
    return catalog.find_bundle("cospectra").model


def test_a_commands_peak_memory_is_its_own_and_not_its_parents():
    ballast = b"x" * 200_000_000
    small, large = (run_python("-c", f"print(len(b'x' * {n}))") for n in (1, 100_000_000))
    assert small.peak_mb < len(ballast) / 2e6 < large.peak_mb
    assert large.lines == ["100000000"]


FORKS = """
import os, time
shared = b"x" * 60_000_000
forked = os.fork()
own = b"y" * 60_000_000
os.wait() if forked else time.sleep(1.5)
"""


def test_a_tree_of_processes_counts_what_each_holds_and_what_they_share_once():
    assert 180 < run_python("-c", FORKS, forks=True).peak_mb < 220


def test_a_command_that_fails_is_an_error_and_not_a_time():
    with pytest.raises(SzscreenError, match="No module named 'absent'"):
        run_python("-c", "import absent")


@pytest.mark.parametrize("suffix", ["edf", "bdf", "csv"])
def test_a_long_file_reads_back_as_the_minute_repeated(tmp_path, model, suffix):
    path = write_minutes(tmp_path / f"rest.{suffix}", model, 3)
    with open_recording(path, rate_hz=128) as source:
        samples = np.hstack([chunk.microvolts for chunk in source.chunks()])
        assert (source.channels, source.warnings) == (model.electrodes, [])
    np.testing.assert_allclose(samples, np.tile(simulate(model), 3), atol=0.01)


def test_an_annotated_file_has_its_marks_and_the_same_samples(tmp_path, model):
    edf = edfio.read_edf(write_minutes(tmp_path / "rest.edf", model, 3, annotations=62))
    assert (edf.reserved, len(edf.annotations)) == ("EDF+C", 62)
    samples = [signal.data for signal in edf.signals]
    np.testing.assert_allclose(samples, np.tile(simulate(model), 3), atol=0.01)


def test_a_long_files_bad_marks_cost_it_some_windows(model):
    record = time_long_file(model, "edf", 8, annotations=166)
    assert 400 < record["windows"][-1] < 476
    assert "EDF+, 8 min, 166 marks" in Layout().render(record)


def test_every_window_of_each_length_of_file_is_screened(model):
    record = time_long_file(model, "csv", 8)
    assert record["windows"] == [56, 116, 476]
    assert "CSV, 8 min" in Layout().render(record)


def test_a_streams_windows_keep_their_place_in_the_signal():
    record = time_stream(4)
    assert (record["windows"], record["windows_due"], record["drift_s"]) == (236, 236, 0)
    assert record["probability_change"] < 0.01
    assert "236 windows of 236" in Layout().render(record)
