import csv
import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from device.cli import cli
from tests.bundles import reference_bundle, tiny_bundle
from tests.device.sources.forms import FORMS, write_edf
from tests.eeg import fake_eeg


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    return str(tiny_bundle(tmp_path_factory.mktemp("model") / "tiny.szm"))


@pytest.fixture
def diagnose(bundle, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("device.screening.batch.usable_cores", lambda: 1)
    write_edf(tmp_path / "control.edf", fake_eeg())
    write_edf(tmp_path / "patient.edf", fake_eeg(theta=3))
    return lambda *words: CliRunner().invoke(cli, ["diagnose", "--model", bundle, *words])


def verdicts(output):
    return [(line["source"], line["verdict"]) for line in map(json.loads, output.splitlines())]


def test_a_result_has_a_verdict_and_the_notice_and_no_name(diagnose, tmp_path):
    run = diagnose("patient.edf", "--report", "out.html")
    assert run.exit_code == 0
    assert "patient.edf: schizophrenia-like" in run.stdout
    assert "Research use only" in run.stdout
    assert "MAY-1951" not in run.output + (tmp_path / "out.html").read_text()


def test_good_files_are_done_in_order_by_workers_when_others_fail(diagnose, bundle):
    files = ["patient.edf", "none.edf", "control.edf", ".", "patient.edf"]
    words = [sys.executable, "-m", "device", "diagnose", "--json", "--model", bundle, *files]
    run = subprocess.run(words, capture_output=True, text=True)
    assert run.returncode == 2
    assert verdicts(run.stdout) == [
        ("patient.edf", "schizophrenia-like"),
        ("control.edf", "control-like"),
        ("patient.edf", "schizophrenia-like"),
    ]
    assert run.stderr.splitlines() == [
        "Error: none.edf does not exist.",
        "Error: . is a folder. Name the files in it.",
    ]
    assert run.stdout == diagnose("--json", *files).stdout


def test_the_terminal_labels_an_unvalidated_probability_and_names_the_cohort(diagnose):
    home, away, trusted = (
        " ".join(diagnose("control.edf", "--no-explain", *flags).stdout.split())
        for flags in ([], ["--model", "cospectra"], ["--model", "cospectra", "--trust-model"])
    )
    assert "control-like (probability" in home
    assert "90% of 48 unseen subjects of the made-up cohort" in home
    assert "inconclusive (unvalidated probability" in away
    assert "szscreen adapt COHORT" in away
    assert "(unvalidated probability" in trusted
    assert "healthy people at other clinics" in trusted


def test_a_reference_alone_prints_measures_and_writes_a_report(diagnose, tmp_path):
    model = str(reference_bundle(tmp_path / "clinic.szm"))
    run = diagnose("control.edf", "--model", model, "--report", "out.html")
    assert run.exit_code == 0
    assert "percentile" in run.stdout
    assert "probability" not in run.stdout


def test_the_table_has_a_row_for_each_file_with_reasons_beside_the_probability(diagnose, tmp_path):
    run = diagnose("patient.edf", "none.edf", "--start", "5", "--seconds", "10", "--csv", "out.csv")
    screened, refused = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert run.exit_code == 2
    assert (screened["reasons"], float(screened["seconds"])) == ("too-short", 10)
    assert float(screened["probability"]) > 0.5
    assert "does not exist" in refused["error"]


def test_a_bad_model_is_reported_once(diagnose):
    words = ["diagnose", "--model", "none.szm", "control.edf", "patient.edf"]
    run = subprocess.run([sys.executable, "-m", "device", *words], capture_output=True, text=True)
    assert (run.returncode, run.stdout, len(run.stderr.splitlines())) == (2, "", 1)


def test_the_input_flags_reach_the_reader(diagnose, tmp_path):
    _, options = FORMS["brainflow"](tmp_path / "board.csv", fake_eeg(theta=3))
    flags = ["--board", "cyton-daisy", "--rate", "128", "--channels", ",".join(options["channels"])]
    run = diagnose("board.csv", "--json", "--no-explain", *flags)
    assert verdicts(run.stdout) == [("board.csv", "schizophrenia-like")]
    assert json.loads(run.stdout)["explanation"] == []


@pytest.mark.parametrize(
    ("files", "reports"),
    [
        (["control.edf", "patient.edf"], ["out-control.html", "out-patient.html"]),
        (["control.edf", "./control.edf"], ["out-1-control.html", "out-2-control.html"]),
    ],
)
def test_each_file_gets_its_own_report(files, reports, diagnose, tmp_path):
    assert diagnose(*files, "--report", "out.html").exit_code == 0
    assert sorted(path.name for path in tmp_path.glob("*.html")) == reports


@pytest.mark.parametrize("report", ["./control.edf", "patient.edf"])
def test_a_report_never_overwrites_a_recording(report, diagnose, tmp_path):
    before = (tmp_path / report).read_bytes()
    run = diagnose("control.edf", "--report", report)
    assert run.exit_code == 2
    assert "would overwrite" in run.stderr
    assert (tmp_path / report).read_bytes() == before


def test_a_report_that_cannot_be_written_does_not_lose_the_result(diagnose):
    run = diagnose("control.edf", "--json", "--report", "no/such/folder.html")
    assert run.exit_code == 2
    assert verdicts(run.stdout) == [("control.edf", "control-like")]
    assert "could not be written" in run.stderr
