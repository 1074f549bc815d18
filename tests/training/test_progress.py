import io
import json
import sys
from types import SimpleNamespace

import click
import pytest
from click.testing import CliRunner

from training import progress


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def work(clock, folds=50, done=0, epoch_s=1):
    with progress.stage("Fitting", folds, done=done) as advance:
        for _ in range(done, folds):
            with progress.stage("epoch", 4) as next_epoch:
                for _ in range(4):
                    clock.now += epoch_s
                    next_epoch()
            advance()
        progress.log.warning("Mind \x1b[2Jthis")


def shown(task, as_json=False):
    @click.command()
    def command():
        progress.show(as_json)
        task()

    return CliRunner().invoke(command, catch_exceptions=False)


def test_python_sees_no_progress_even_after_a_command(clock, capsys):
    shown(lambda: work(clock), as_json=True)
    work(clock)
    out, err = capsys.readouterr()
    assert not out
    assert "Fitting" not in err


def test_a_log_file_gets_a_few_lines_with_the_time_left(clock):
    result = shown(lambda: work(clock))
    lines = result.stderr.splitlines()
    assert not result.stdout
    assert len(lines) <= 12
    assert lines[:2] == ["Fitting...", "Fitting 4/50 about 3 min left"]
    assert lines[-1] == r"Mind \x1b[2Jthis"


def test_quick_work_takes_one_line(clock):
    assert shown(lambda: work(clock, epoch_s=0.01)).stderr.count("Fitting") == 1


def test_the_time_left_is_judged_by_this_commands_pace_and_by_inner_stages(clock):
    lines = shown(lambda: work(clock, folds=2, done=1, epoch_s=20)).stderr.splitlines()
    assert lines[1:3] == ["Fitting 1/2 about 60 s left", "Fitting 1/2 about 40 s left"]


def test_stages_inside_a_mixed_step_do_not_move_the_bar(clock):
    def task():
        with progress.stage("Models", 2, mixed=True) as advance:
            work(clock)
            advance()

    assert shown(task).stderr.splitlines()[::2] == ["Models...", "Models 1/2 about 3 min left"]


def test_the_time_left_of_a_whole_covers_its_later_stages_and_not_those_skipped(clock):
    def task():
        with progress.whole({"Reading": 50, "Fitting": 1, "Scoring": 2}):
            work(clock, folds=1, epoch_s=15)
            with progress.stage("Scoring", 2) as advance:
                clock.now += 60
                advance()

    lines = shown(task).stderr.splitlines()
    assert (lines[0], lines[-1]) == ("Fitting...", "Scoring 1/2 about 60 s left")
    assert "Fitting 0/1 about 2 min left" in lines
    events = map(json.loads, shown(task, as_json=True).stdout.splitlines())
    assert [event["stage"] for event in events] == ["Fitting"] * 2 + ["Scoring"] * 2


def test_json_lines_count_the_outermost_stage(clock):
    result = shown(lambda: work(clock, folds=3), as_json=True)
    assert list(map(json.loads, result.stdout.splitlines())) == [
        {"type": "progress", "stage": "Fitting", "done": done, "total": 3} for done in range(4)
    ]


def test_a_terminal_gets_one_bar_and_its_cursor_back_after_a_failure(clock, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    def fail():
        with progress.stage("Reading", 2):
            raise KeyError

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with click.Context(click.Command("any")):
        progress.show()
        with pytest.raises(KeyError):
            fail()
        assert "\x1b[?25h" in terminal.getvalue()
        with progress.whole({"Reading": 0.01, "Fitting": 1}):
            with progress.stage("Reading", 1) as advance:
                advance()
            work(clock)
    text = terminal.getvalue()
    assert "about 3 min left, epoch 2/4" in text
    assert "Done in 3 min" in text
    assert text.count("\n") == 3  # two bars and the warning
