import numpy as np
import pytest
from click.testing import CliRunner

from device import Screener
from device.bundle import load_bundle
from device.cli import cli
from export import quantise
from export.checks import ExportError, compare, enforce
from tests.bundles import linear_graph
from tests.eeg import fake_eeg, write_cohort, write_eea


def szscreen(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    cohort = write_cohort(folder / "lab", seconds=60, theta=0.8)
    trained = szscreen(
        "train", cohort, "--model", "cospectra", "--preset", "smoke", "--out", folder / "run"
    )
    assert trained.exit_code == 0, trained.output
    return folder / "run"


def test_an_exported_run_screens_a_new_person_on_both_back_ends(run, tmp_path):
    exported = szscreen("export", run, "--out", tmp_path / "lab.szm")
    assert exported.exit_code == 0, exported.output

    assert "This model gives no verdicts" in exported.stdout
    bundle = load_bundle(tmp_path / "lab.szm")
    assert bundle.card["measured"]["method"] == "2 folds by subject, as INT8"
    assert bundle.export["held_out"]["tflite"]["agreement"] >= 0.98
    assert bundle.explanations["schizophrenia"].regions[0].channel == "F4"
    patient = write_eea(tmp_path / "new.eea", fake_eeg(60, seed=99, theta=0.8))
    for backend in ("onnx", "tflite"):
        result = Screener(tmp_path / "lab.szm", backend=backend).diagnose(patient)
        assert result.probability > 0.7
        strongest = result.explanation.regions[0]
        assert (strongest.channel, strongest.band, strongest.weight > 0) == ("F4", "theta", True)


def test_a_graph_that_strays_from_float_is_not_written(run, tmp_path, monkeypatch):
    stray, exact = {"onnx": linear_graph((1028,), np.zeros(1028), 1.0)}, quantise.linear_graphs
    monkeypatch.setattr(quantise, "linear_graphs", lambda *given: exact(*given) | stray)
    outcome = szscreen("export", run, "--out", tmp_path / "lab.szm")
    assert (outcome.exit_code, "onnx agrees with float on 50.0%" in outcome.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == []


def test_back_ends_that_differ_from_each_other_fail():
    exact = np.full(50, 0.5)
    record = compare({"float": [exact], "onnx": [exact + 0.1], "tflite": [exact - 0.1]})
    with pytest.raises(ExportError, match=r"differ by 0\.047"):
        enforce(record, ["onnx", "tflite"], "here")


def test_a_folder_that_is_no_run_is_refused(tmp_path):
    outcome = szscreen("export", tmp_path, "--out", tmp_path / "x.szm")
    assert (outcome.exit_code, "is not a run" in outcome.stderr) == (2, True)
