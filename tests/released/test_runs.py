"""Runs and a bundle as commit 0bf388e wrote them."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from device import Screener
from device.backends import NAMES
from device.cli import cli

SMALL = ("--preset", "smoke", "--electrodes", "F3,F4,O1,O2")
FIRST_FIT = "fits/repeat1-fold01/model.pt"


def szscreen(*arguments):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.stderr


def probabilities(run):
    with (run / "predictions.csv").open() as file:
        return {row["subject"]: float(row["probability"]) for row in csv.DictReader(file)}


def then_and_now(stored, cohort, bundle, backend="onnx"):
    # Eight subjects are too few for a verdict today.
    screener = Screener(bundle, backend=backend, trust_model=True)
    then = map(json.loads, (stored / "results.jsonl").read_text().splitlines())
    now = (screener.diagnose(cohort / name).to_dict() for name in ("norm/s0.eea", "sch/s1.eea"))
    return list(zip(then, now, strict=True))


@pytest.mark.parametrize("backend", NAMES)
def test_the_bundle_gives_the_results_that_it_gave(stored, cohort, backend):
    for then, now in then_and_now(stored, cohort, stored / "lab.szm", backend):
        assert then.keys() <= now.keys()
        assert now["verdict"] == then["verdict"] != "inconclusive"
        assert now["probability"] == pytest.approx(then["probability"], abs=0.01)
        assert now["model"]["sha256"] == then["model"]["sha256"]


def test_a_finished_run_exports_the_same_model_without_torch(stored, cohort):
    code = (
        "import sys; from device.cli import cli; "
        "sys.exit(cli(standalone_mode=False) or 'torch' in sys.modules and 'torch was loaded')"
    )
    arguments = ["export", stored / "finished", "--out", stored / "again.szm"]
    subprocess.run([sys.executable, "-c", code, *arguments], check=True)
    for then, now in then_and_now(stored, cohort, stored / "again.szm"):
        assert now["probability"] == pytest.approx(then["probability"], abs=0.02)


@pytest.mark.parametrize("run", ["finished", "part-done"])
def test_a_run_resumes_to_the_same_figures_and_keeps_its_fits(stored, cohort, run):
    expected, fit = probabilities(stored / "finished"), (stored / run / FIRST_FIT).read_bytes()
    szscreen("train", cohort, "--model", "cospectra", "--out", stored / run, *SMALL)
    assert probabilities(stored / run) == pytest.approx(expected, abs=0.01)
    assert [path.name for path in (stored / run / FIRST_FIT).parent.iterdir()] == ["model.pt"]
    assert (stored / run / FIRST_FIT).read_bytes() == fit


def test_a_deep_run_goes_on_from_its_last_epoch(stored, cohort):
    torch = pytest.importorskip("torch")
    run = stored / "deep-part-done"
    (first_epoch,) = torch.load((run / FIRST_FIT).with_name("checkpoint.pt"))["history"]
    szscreen("train", cohort, "--model", "eegnet", "--epochs", 2, "--out", run, *SMALL)
    epochs = torch.load(run / FIRST_FIT)["record"]["epochs"]
    assert len(epochs) == 2
    assert (epochs[0]["loss"], epochs[0]["seconds"]) == first_epoch


def test_a_finished_deep_run_scores_as_it_did(stored, cohort):
    pytest.importorskip("torch")
    run = stored / "deep-finished"
    expected = probabilities(run)
    for path in (run / "scores").iterdir():
        path.unlink()
    szscreen("train", cohort, "--model", "eegnet", "--epochs", 2, "--out", run, *SMALL)
    assert np.ptp(list(expected.values())) > 0.002
    assert probabilities(run) == pytest.approx(expected, abs=2e-4)
