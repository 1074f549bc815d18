"""A misbehaving amplifier, played by BrainFlow's playback board."""

import threading
import time

import numpy as np
import pytest

from device import BoardError, InputError, Screener
from device.live import Patience, acquire, board_channels, link, open_board, run_exam
from tests.boards import PATIENT, RATE, daisy_rows, open_daisy, write_rows
from tests.bundles import tiny_bundle

HASTY = Patience(report_s=1.0, reconnect_s=1.0, backoff_s=(0.01, 0.02), first_sample_s=30)


@pytest.fixture(scope="module")
def screener(tmp_path_factory):
    return Screener(tiny_bundle(tmp_path_factory.mktemp("model") / "tiny.szm"), explain=False)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "daisy.tsv"


def examine(screener, source, seconds=None, on_status=None):
    windows, statuses = [], []
    with source:
        exam = screener.start(source.channels, source.rate_hz, rail_uv=source.rail_uv)
        outcome = run_exam(
            source,
            exam,
            seconds=seconds,
            on_window=windows.append,
            on_status=lambda status: (statuses.append(status), on_status and on_status(status)),
        )
    return outcome, windows, statuses


def codes(notes):
    return [note.code for note in notes]


def test_lost_packets_are_reported_and_no_window_spans_them(screener, path):
    rows = np.delete(daisy_rows(30), np.s_[12 * RATE : 12 * RATE + 25], axis=0)
    outcome, windows, statuses = examine(screener, open_daisy(write_rows(path, rows)), 30)
    starts = [window.start_s for window in windows]
    assert starts == pytest.approx([*range(8), *np.arange(13) + 12.2])
    assert "lost-packets" in codes(outcome.result.warnings)
    assert [s.message[:5] for s in statuses if s.code == "gap"] == ["0.2 s"]
    assert outcome.result.duration_s == 30


def test_stale_daisy_rows_are_replaced(screener, path):
    rows = daisy_rows(12)
    rows[6 * RATE, [0, *range(9, 17)]] = rows[6 * RATE - 1, [0, *range(9, 17)]]
    outcome, windows, _ = examine(screener, open_daisy(write_rows(path, rows)), 12)
    assert "stale-rows" in codes(outcome.result.warnings)
    assert [window.start_s for window in windows] == list(range(8))


def test_railed_electrodes_are_named_and_give_no_verdict(screener, path):
    rows = daisy_rows(25)
    rows[:, 1], rows[:, 15] = 187_500, -187_500
    outcome, windows, statuses = examine(screener, open_daisy(write_rows(path, rows)), 25)
    assert outcome.result.verdict == "inconclusive"
    assert {window.rejected for window in windows} == {"railed"}
    assert "F7, O1: on the amplifier's rail" in outcome.result.reasons[-1].message
    assert [s.message[:7] for s in statuses if s.code == "near-rail"] == ["F7, O1:"]


def test_offsets_do_not_change_the_result(screener, path):
    rows = daisy_rows(25)
    plain, _, _ = examine(screener, open_daisy(write_rows(path, rows)), 25)
    rows[:, 1:17] += np.linspace(-165_000, 165_000, 16)
    offset, _, statuses = examine(screener, open_daisy(write_rows(path, rows)), 25)
    assert offset.result.probability == pytest.approx(plain.result.probability, abs=1e-4)
    assert offset.result.verdict == "control-like"
    assert codes(statuses) == ["connected"]


def test_a_stall_is_reported_and_becomes_a_gap(screener, path):
    rows = daisy_rows(14)
    rows[:, 30] = 1000
    rows[7 * RATE :, 30] += 3.072  # three turns of the counter, which therefore shows nothing
    source = open_daisy(write_rows(path, rows), patience=Patience(report_s=0.5, reconnect_s=60))
    outcome, windows, statuses = examine(screener, source, 16)
    assert codes(statuses)[-3:] == ["board-silent", "board-resumed", "gap"]
    assert outcome.failure is None
    assert not [window for window in windows if 2.01 < window.start_s < 10]


def test_silence_is_reported_within_three_seconds_by_default(path, monkeypatch):
    """On a clock that only the source's own sleeps advance, so that load cannot matter."""
    clock, reported = [0.0], []
    with open_daisy(write_rows(path, daisy_rows(2)), patience=Patience()) as source:
        chunks, received = source.chunks(), 0
        real_sleep = time.sleep
        monkeypatch.setattr(time, "monotonic", lambda: clock[0])
        monkeypatch.setattr(source, "_wait", real_sleep)
        while received < 2 * RATE - 15:
            received += next(chunks).microvolts.shape[1]
        monkeypatch.setattr(source, "_wait", lambda s: clock.__setitem__(0, clock[0] + s))
        source.on_status = lambda status: reported.append((status.code, clock[0]))
        with pytest.raises(BoardError):
            list(chunks)
    assert reported[0][0] == "board-silent"
    assert 0.5 < reported[0][1] < 3
    assert (np.diff([at for code, at in reported if code == "reconnecting"], 2) > 0).all()


def test_a_board_that_ends_gives_the_result_so_far(screener, path):
    source = open_daisy(write_rows(path, daisy_rows(25)), patience=HASTY)
    outcome, _, statuses = examine(screener, source)
    assert isinstance(outcome.failure, BoardError)
    assert (outcome.result.verdict, outcome.result.duration_s) == ("control-like", 25)
    assert "board-failed" in codes(outcome.result.warnings)
    assert codes(statuses)[-4:] == ["board-silent", "reconnecting", "reconnecting", "board-failed"]


def test_a_board_that_comes_back_carries_on_after_a_gap(screener, path):
    def plug_in_again(status):
        if status.code == "reconnecting" and "attempt 2" in status.message and not plugged:
            plugged.append(write_rows(path, daisy_rows(8, seed=1)))

    plugged = []
    source = open_daisy(write_rows(path, daisy_rows(8)), patience=HASTY)
    outcome, windows, statuses = examine(screener, source, on_status=plug_in_again)
    assert "board-resumed" in codes(statuses)
    assert len(windows) == 8
    assert windows[4].start_s > 8
    assert "gaps" in codes(outcome.result.warnings)


def test_stop_from_another_thread_ends_a_reconnection(screener, path):
    patience = Patience(report_s=1, reconnect_s=1, backoff_s=(600,))
    source = open_daisy(write_rows(path, daisy_rows(6)), patience=patience)

    def stop_soon(status):
        if status.code == "reconnecting":
            threading.Timer(0.1, source.stop).start()

    outcome, _, _ = examine(screener, source, on_status=stop_soon)
    assert outcome.failure is None
    assert outcome.result.duration_s == 6


def test_the_board_is_free_before_the_result_is_worked_out(screener, path):
    write_rows(path, daisy_rows(6))
    with open_daisy(path) as source:
        with pytest.raises(BoardError, match="already in use"):
            open_daisy(path)
        acquisition = acquire(source, screener.start(source.channels, RATE), seconds=6)
    with open_daisy(path) as again:
        del source  # BrainFlow's own finaliser would now release the new session
        assert acquisition.finish().result.windows_used == 2
        del acquisition
        assert next(again.chunks()).microvolts.size


def test_an_input_can_be_left_out(path):
    rows = daisy_rows(2)
    with open_daisy(write_rows(path, rows), channels=["-"] * 14 + ["O1", "O2"]) as source:
        assert source.channels == ("O1", "O2")
        assert next(source.chunks()).microvolts[:, 1] == pytest.approx(rows[1, 15:17], abs=1e-5)


def test_default_names_are_said_to_be_assumed():
    statuses = []
    with open_board("synthetic", on_status=statuses.append, patience=PATIENT) as source:
        assert len(next(source.chunks()).microvolts) == 16
    assert codes(source.warnings)[0] == statuses[1].code == "default-wiring"
    assert "F7, F3, F4" in statuses[1].message


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("cytron", {}, "No board is called"),
        ("synthetic", {"channels": ["O1"]}, "has 16 inputs"),
        ("synthetic", {"params": {"baud": 1}}, "no connection setting called 'baud'"),
        ("synthetic", {"params": {"timeout": "soon"}}, "whole number"),
        ("playback", {}, "master_board"),
        ("playback", {"params": {"master_board": 0}}, "needs a file"),
        ("playback", {"params": {"master_board": 0, "file": "none.tsv"}}, "cannot be read"),
    ],
)
def test_a_wrong_request_names_its_cause(name, options, cause):
    with pytest.raises(InputError, match=cause):
        open_board(name, **options)


def test_a_board_without_a_library_for_arm_is_refused_there(monkeypatch):
    monkeypatch.setattr(link, "is_arm", lambda: False)
    assert board_channels("unicorn")[:3] == ("Fz", "C3", "Cz")
    monkeypatch.setattr(link, "is_arm", lambda: True)
    with pytest.raises(InputError, match=r"no library for this ARM.*--lsl"):
        board_channels("unicorn")
    assert board_channels("cyton", channels=[*"------", "O1", "O2"]) == ("O1", "O2")


def test_a_playback_file_of_another_board_is_refused_at_once(path):
    with pytest.raises(InputError, match="24 columns"):
        open_daisy(write_rows(path, np.zeros((5, 24))))


def test_a_board_without_default_names_asks_for_them(path):
    params = {"file": str(write_rows(path, np.zeros((5, 15)))), "master_board": "ganglion"}
    with pytest.raises(InputError, match="--channels"):
        open_board("playback", params=params)
