import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

from device.bundle.catalog import find_bundle
from device.cli import cli, demo
from device.result import NOTICE

# A base install with the board extra has none of these.
BARE = """
import sys
sys.modules.update(dict.fromkeys(["torch", "scipy", "sklearn", "matplotlib", "ai_edge_litert"]))
from device.cli import main
main()
"""


def test_it_screens_a_simulated_minute_with_both_models(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", BARE, "demo"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("This EEG is simulated")
    assert re.search(r"cospectra \(default\) +cnn-paper", done.stdout)
    assert re.search(r"verdict +schizophrenia-like +\w", done.stdout)
    assert done.stdout.count(" Hz") >= 10
    for name in ("cospectra", "cnn-paper"):
        measured = find_bundle(name).card["measured"]
        assert f"{measured['accuracy']:.0%} of {measured['subjects']} unseen" in done.stdout
    assert NOTICE in done.stdout

    report = tmp_path / "szscreen-demo.html"
    assert done.stdout.endswith(f"Report: {report}\n")
    assert list(tmp_path.iterdir()) == [report]
    assert "<dd>Simulated EEG (no real person)</dd>" in report.read_text()
    assert "56 windows used, 0 rejected" in report.read_text()


@pytest.mark.parametrize(("name", "status"), [("out.html", 0), ("absent/out.html", 2)])
def test_the_report_goes_where_it_is_told(tmp_path, monkeypatch, name, status):
    monkeypatch.setattr(demo, "_MODELS", ("cospectra",))
    monkeypatch.setattr(demo, "_SPEED", 0)
    done = CliRunner().invoke(cli, ["demo", "--report", str(tmp_path / name)])
    assert (done.exit_code, (tmp_path / name).exists()) == (status, status == 0)
    assert str(tmp_path / name) in done.output


def test_without_brainflow_it_still_gives_a_verdict(tmp_path):
    quick = "from device.cli import demo; demo._SPEED, demo._MODELS = 0, ['cospectra']; main()"
    bare = BARE.replace('"torch"', '"brainflow", "torch"').replace("main()", quick)
    done = subprocess.run(
        [sys.executable, "-c", bare, "demo"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "without BrainFlow" in done.stdout
    assert re.search(r"verdict +schizophrenia-like", done.stdout)
