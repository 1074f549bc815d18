import os
import signal
import subprocess
import sys
import time

from training.fitting.scratch import scratch_folder

WORKING = """
import sys
from training.fitting.scratch import scratch_folder
with scratch_folder(sys.argv[1]) as folder:
    (folder / "predictions.csv").touch()
    print(flush=True)
    sys.stdin.read()
"""


def test_it_is_gone_afterwards(tmp_path):
    with scratch_folder(tmp_path) as folder:
        (folder / "predictions.csv").touch()
    assert not [*tmp_path.iterdir()]


def test_it_is_gone_after_the_whole_group_is_killed(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", WORKING, tmp_path], **pipes) as child:
        child.stdout.readline()
        assert [*tmp_path.rglob("*.csv")]
        os.killpg(child.pid, signal.SIGKILL)
    for _ in range(600):
        if [*tmp_path.iterdir()]:
            time.sleep(0.05)
    assert not [*tmp_path.iterdir()]


def test_a_python_that_cannot_start_itself_still_gets_a_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.executable", str(tmp_path / "absent"))
    with scratch_folder(tmp_path) as folder:
        (folder / "fit").touch()
    assert list(tmp_path.iterdir()) == []
