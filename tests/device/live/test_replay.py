import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest

from device import InputError, Screener
from device.bundle.catalog import find_bundle
from device.live import Recorder, open_replay, replay, run_exam
from device.simulate import write_simulation
from device.sources import open_recording
from device.sources.base import Chunk
from tests.boards import Canned
from tests.bundles import tiny_bundle
from tests.eeg import DATA, fake_eeg, needs_data, write_eea


def joined(chunks):
    """The samples, and the gaps by the sample that follows each."""
    starts = np.cumsum([0] + [chunk.microvolts.shape[1] for chunk in chunks])
    gaps = {
        int(at): chunk.lost_s for at, chunk in zip(starts, chunks, strict=False) if chunk.lost_s
    }
    return np.hstack([chunk.microvolts for chunk in chunks]), gaps


def replayed(screener, path, **options):
    with open_replay(path, speed=0) as source:
        exam = screener.start(source.channels, source.rate_hz, rail_uv=source.rail_uv)
        return run_exam(source, exam, **options)


def test_without_brainflow_a_replay_is_the_same_and_says_so(eea, monkeypatch):
    with open_replay(eea, speed=0) as source:
        through = joined(list(source.chunks()))
    monkeypatch.setitem(sys.modules, "brainflow", None)
    statuses = []
    with open_replay(eea, speed=1000, on_status=statuses.append) as source:
        np.testing.assert_equal(joined(list(source.chunks())), through)
    assert "without BrainFlow, at 1000x. This needs brainflow" in statuses[0].message
    assert (statuses[-1].code, source.origin) == ("end-of-stream", "eea")


@pytest.mark.parametrize("origin", ["simulated", "eea"])
def test_a_recorded_replay_stays_simulated_and_keeps_no_other_origin(origin, eea, tmp_path):
    simulation = write_simulation(tmp_path / "made.edf", find_bundle("cospectra").model, 6)
    with (
        open_replay(simulation if origin == "simulated" else eea, speed=0) as source,
        Recorder.of(tmp_path / "saved.bdf", source) as recorder,
    ):
        for chunk in source.chunks():
            recorder.write(chunk)
    with open_recording(recorder.path) as saved:
        assert (source.origin, saved.origin) == (origin, origin if origin == "simulated" else None)


@pytest.fixture
def eea(tmp_path):
    return write_eea(tmp_path / "rest.eea", fake_eeg(60, theta=1.5))


@pytest.mark.parametrize(("n_channels", "rate_hz"), [(1, 64), (29, 487.5), (30, 250), (130, 2048)])
def test_a_slow_reader_gets_every_sample_and_gap_exactly(monkeypatch, n_channels, rate_hz):
    rng = np.random.default_rng(0)
    chunks = [
        Chunk(1e5 * rng.standard_normal((n_channels, length)), lost_s)
        for length, lost_s in [(700, 0), (1, 0.004), (0, 3600), (900, 0), (40, 1 / 3)]
    ]
    chunks[0].microvolts[0, 5:9] = np.nan, np.inf, 1e-30, -1e30
    recording = Canned(chunks, rate_hz, ("-",) * n_channels)
    monkeypatch.setattr(replay, "open_recording", lambda *_, **__: recording)
    received = []
    with open_replay("given", speed=0) as source:
        for chunk in source.chunks():
            received.append(chunk)
            time.sleep(0.02)
    np.testing.assert_array_equal(joined(received)[0], joined(chunks)[0])
    assert joined(received)[1] == joined(chunks)[1]


def test_a_replay_gives_the_files_result_and_ends_with_it(tmp_path, eea):
    screener, statuses = Screener(tiny_bundle(tmp_path / "tiny.szm"), explain=False), []
    outcome, expected = replayed(screener, eea, on_status=statuses.append), screener.diagnose(eea)
    assert outcome.failure is None
    assert outcome.result.probability == pytest.approx(expected.probability, abs=1e-6)
    assert outcome.result.windows_used == expected.windows_used
    assert [status.code for status in statuses] == ["connected", "end-of-stream"]


@needs_data
@pytest.mark.parametrize("group", ["norm", "sch"])
def test_a_real_recording_replayed_gives_the_files_probability(group):
    path, screener = min((DATA / "moscow" / group).glob("*.eea")), Screener(explain=False)
    expected = screener.diagnose(path).probability
    assert replayed(screener, path).result.probability == pytest.approx(expected, abs=0.01)


def test_a_replay_is_never_ahead_of_its_speed(eea):
    started, received = time.monotonic(), 0
    with open_replay(eea, speed=40) as source:
        for chunk in source.chunks():
            received += chunk.microvolts.shape[1]
            assert received / 128 / 40 < time.monotonic() - started + 0.05
    assert received == 60 * 128


def test_stop_ends_a_replay_early(eea):
    with open_replay(eea) as source:
        lengths = [source.stop() or chunk.microvolts.shape[1] for chunk in source.chunks()]
    assert 0 < sum(lengths) < 60 * 128


def test_two_replays_do_not_disturb_each_other(tmp_path, eea):
    other = write_eea(tmp_path / "other.eea", fake_eeg(60, seed=1))
    with open_replay(eea, speed=0) as first, open_replay(other, speed=0) as second:
        opening = next(first.chunks())
        whole, _ = joined(list(second.chunks()))
        samples, _ = joined([opening, *first.chunks()])
    np.testing.assert_allclose(samples, fake_eeg(60, theta=1.5), atol=0.01)
    np.testing.assert_allclose(whole, fake_eeg(60, seed=1), atol=0.01)


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs Linux")
def test_no_copy_of_the_recording_has_a_name_on_disk(tmp_path, eea, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    with open_replay(eea) as source:
        next(source.chunks())
        assert not list(scratch.iterdir())


@pytest.mark.parametrize("content", [None, b"", b"\x89PNG\r\n\x1a\n\0\0"])
def test_a_file_that_cannot_be_replayed_is_refused_on_opening(tmp_path, content):
    path = tmp_path / "rest.edf"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=r"rest\.edf"):
        open_replay(path)


@pytest.mark.parametrize("speed", [-1, 1e-9, float("nan")])
def test_an_impossible_speed_is_refused(eea, speed):
    with pytest.raises(InputError, match="speed"):
        open_replay(eea, speed=speed)
