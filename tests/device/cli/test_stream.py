import io
import json
import signal
import subprocess
import sys
from functools import partial

import pyedflib
import pytest
from click.testing import CliRunner
from rich.console import Console

from device import Screener, live
from device.cli import cli, live_view
from device.electrodes import MOSCOW
from tests.boards import daisy_rows, write_rows
from tests.bundles import tiny_bundle
from tests.device.sources.forms import write_edf
from tests.eeg import fake_eeg, write_eea

WIRING = ",".join(MOSCOW)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return str(tiny_bundle(tmp_path_factory.mktemp("model") / "tiny.szm"))


@pytest.fixture(scope="module")
def eea(tmp_path_factory):
    microvolts = fake_eeg(60)
    microvolts[-1] = 0
    return str(write_eea(tmp_path_factory.mktemp("eeg") / "[red]rest.eea", microvolts))


@pytest.fixture
def stream(model):
    return lambda *args: CliRunner().invoke(
        cli, ["stream", "--model", model, "--no-explain", *map(str, args)]
    )


@pytest.fixture
def spawn(model):
    def start(*args):
        command = [sys.executable, "-m", "device", "stream", "--model", model, "--json", *args]
        pipe = subprocess.PIPE
        processes.append(subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True))
        return processes[-1]

    processes = []
    yield start
    for process in processes:
        with process:
            process.kill()


def objects(text):
    return [json.loads(line) for line in text.splitlines()]


def next_object(process, kind):
    return next(found for line in process.stdout if (found := json.loads(line))["type"] == kind)


def test_json_has_windows_and_statuses_and_the_result_last(stream, eea):
    run = stream("--replay", eea, "--speed", 0, "--seconds", 25, "--json")
    *events, result = objects(run.stdout)
    assert (run.exit_code, run.stderr) == (0, "")
    assert [event["type"] for event in events] == ["status"] + ["window"] * 21
    assert events[-1]["running_probability"] == result["probability"]
    assert (result["type"], result["seconds"]["total"]) == ("result", 25)


def test_a_pipe_gets_plain_lines(stream, eea):
    run = stream("--replay", eea, "--speed", 0)
    assert "window at 0:55  probability so far 0." in run.stdout
    assert "O2 flat" in run.stdout
    assert "\x1b" not in run.stdout


def test_a_terminal_shows_progress_probability_and_electrodes(stream, eea, monkeypatch):
    screen = io.StringIO()
    terminal = partial(
        Console, file=screen, force_terminal=True, color_system=None, width=80, _environ={}
    )
    monkeypatch.setattr(live_view, "Console", terminal)
    result = stream("--replay", eea, "--speed", 0, "--seconds", 30)
    last = screen.getvalue().rpartition("╭")[2]
    assert result.exit_code == 0
    for text in ("[red]rest.eea", "0:30 of 0:30", " so far", "F7   ok", "O2   flat"):
        assert text in last


def test_a_failed_board_gives_the_result_so_far_and_status_3(stream, tmp_path, monkeypatch):
    hasty = live.Patience(report_s=1, reconnect_s=1, backoff_s=(0.01,))
    monkeypatch.setattr(live, "open_board", partial(live.open_board, patience=hasty))
    path = write_rows(tmp_path / "daisy.tsv", daisy_rows(25))
    settings = "--param", f"file={path}", "--param", "master_board=cyton-daisy"
    run = stream("--board", "playback", *settings, "--channels", WIRING, "--json")
    assert run.exit_code == 3
    assert objects(run.stdout)[-1]["verdict"] == "control-like"
    assert run.stderr.startswith("Error: playback fell silent")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gives_the_result_so_far(spawn, number):
    process = spawn("--board", "synthetic")
    next_object(process, "status")
    process.send_signal(number)
    assert next_object(process, "result")["verdict"] == "inconclusive"
    assert (process.wait(120), process.stderr.read()) == (0, "")


def test_a_killed_recording_opens_with_at_most_two_seconds_lost(spawn, model, eea, tmp_path):
    path = tmp_path / "exam.bdf"
    process = spawn("--replay", eea, "--speed", "5", "--record", str(path))
    windows = [next_object(process, "window") for _ in range(3)]
    process.kill()
    windows += [found for found in objects(process.stdout.read()) if found["type"] == "window"]
    received_s = windows[-1]["start_s"] + 6  # at most, or there would have been another window
    assert Screener(model, explain=False).diagnose(path).duration_s >= received_s - 2
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.readSignal(0)[:640] == pytest.approx(fake_eeg(60)[0, :640], abs=0.03)


def test_the_synthetic_board_is_not_taken_for_a_person():
    run = CliRunner().invoke(cli, ["stream", "--board", "synthetic", "--seconds", "6", "--json"])
    result = objects(run.stdout)[-1]
    assert (run.exit_code, result["verdict"], result["probability"]) == (0, "inconclusive", None)
    assert result["windows"] == {"used": 0, "rejected": 2}


def test_a_report_is_written(stream, eea, tmp_path):
    run = stream("--replay", eea, "--speed", 0, "--seconds", 6, "--report", tmp_path / "out.html")
    assert run.exit_code == 0
    assert "inconclusive" in (tmp_path / "out.html").read_text().lower()


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("", "--board NAME"),
        ("--board synthetic --speed 2", "--speed is for --replay"),
        ("--board synthetic --rate 250", "--rate is for --replay"),
        ("--board synthetic --seconds nan", "above zero"),
        ("--board synthetic --param file", "KEY=VALUE"),
        ("--board synthetic --channels O1" + ",-" * 15, "missing"),
        ("--board cyton --serial-port none", "cyton has 6 of the 16 electrodes"),
        ("--lsl EEG --board cyton", "--lsl takes no --board"),
        ("--replay EEA --serial-port none", "connects to nothing"),
        ("--replay EEA --board synthetic", "not both"),
        ("--replay EEA --record EEA", "never overwritten"),
        ("--replay EEA --report EEA", "would overwrite"),
        ("--replay EEA --report none/out.html", "folder is missing"),
        ("--replay none.edf", "none.edf"),
    ],
)
def test_a_wrong_request_is_refused_before_streaming(stream, eea, args, cause):
    run = stream(*[eea if arg == "EEA" else arg for arg in args.split()])
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr


@pytest.mark.parametrize("start", [0, 4])
def test_a_part_of_a_replay_is_as_that_part_of_the_file(start, stream, model, tmp_path):
    x, labels = fake_eeg(30), [f"{name}-Cz" for name in MOSCOW]
    path = write_edf(tmp_path / "a.edf", x - x[6], labels, marks=[(2, 3, "EO"), (14, 9, "bad")])
    run = stream("--replay", path, "--speed", 0, "--start", start, "--seconds", 12, "--json")
    found = json.loads(run.output.splitlines()[-1])
    expected = Screener(model).diagnose(path, start=start, seconds=12).to_dict()
    assert found["probability"] == pytest.approx(expected["probability"])
    assert found["warnings"] == [n for n in expected["warnings"] if start or n["code"] != "part"]
    assert {"left-out", "reference-restored"} <= {note["code"] for note in found["warnings"]}
