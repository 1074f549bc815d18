import csv
import json
import shutil

import pytest
from click.testing import CliRunner

from device.cli import cli
from tests.eeg import fake_eeg, write_cohort, write_eea
from training.registry.rows import MODELS


@pytest.fixture
def szscreen(tmp_path):
    def szscreen(command, cohort, *more):
        out = ["--model", "cospectra", "--preset", "smoke", "--out", tmp_path / "run"]
        return CliRunner().invoke(cli, list(map(str, [command, cohort, *out, *more])))

    return szscreen


def summary_of(tmp_path):
    return json.loads((tmp_path / "run" / "summary.json").read_text())


def test_evaluate_scores_each_subject_and_writes_a_report(szscreen, cohort, tmp_path):
    folder = shutil.copytree(cohort, tmp_path / "<i>lab")
    (folder / "norm" / "s00.eea").rename(folder / "norm" / "=SUM(1).eea")

    outcome = szscreen("evaluate", folder)

    assert outcome.exit_code == 0, outcome.output
    summary = summary_of(tmp_path)
    assert (summary["measured"]["subjects"], summary["measured"]["accuracy"]) == (10, 1)
    assert summary["windows"] == {"real": 20, "altered": 20, "synthetic": 0}
    assert len(summary["audit"]["shuffled_labels"]["accuracies"]) == 1
    with (tmp_path / "run" / "predictions.csv").open() as file:
        rows = {row["subject"]: row for row in csv.DictReader(file)}
    assert float(rows["'=SUM(1)"]["probability"]) < 0.5 < float(rows["s01"]["probability"])
    page = (tmp_path / "run" / "report.html").read_text()
    assert page.count("<svg") == 3
    assert "&lt;i&gt;lab" in page


@pytest.mark.parametrize("command", ["train", "evaluate"])
def test_json_ends_with_the_summary_and_says_that_few_people_give_no_verdicts(
    szscreen, cohort, command
):
    outcome = szscreen(command, cohort, "--json", "--device", "cpu")
    *progress, last = map(json.loads, outcome.stdout.splitlines())
    assert {line["type"] for line in progress} == {"progress"}
    assert last["type"] == {"train": "trained", "evaluate": "evaluated"}[command]
    assert (last["measured"]["auc"], last["validated"]) == (1, False)
    assert "too few people" in " ".join(last["conclusion"])


def test_a_window_split_warns_that_it_leaks(szscreen, cohort):
    outcome = szscreen("evaluate", cohort, "--split", "window")
    assert outcome.exit_code == 0, outcome.output
    assert "Warning: A window split leaks" in outcome.stderr


def test_another_site_is_scored_even_where_its_codes_clash(szscreen, cohort, tmp_path):
    other = write_cohort(tmp_path / "other", subjects=4, seconds=60, seed=50)
    (other / "sch" / "s51.eea").rename(other / "sch" / "s00.eea")
    assert szscreen("evaluate", cohort, "--test", other).exit_code == 0
    measured = summary_of(tmp_path)["measured"]
    assert (measured["subjects"], measured["accuracy"]) == (4, 1)


def test_a_subject_with_no_clean_window_is_tested_and_not_trained_on(szscreen, cohort, tmp_path):
    folder = shutil.copytree(cohort, tmp_path / "lab")
    samples = fake_eeg(60)
    samples[:4] = 0
    write_eea(folder / "norm" / "s00.eea", samples)

    outcome = szscreen("evaluate", folder)

    assert "for want of a clean window: s00" in outcome.stderr
    summary = summary_of(tmp_path)
    assert (summary["not_trained_on"], summary["measured"]["accuracy"]) == (["s00"], 0.9)


def test_a_run_resumes_only_with_its_own_settings(szscreen, cohort, tmp_path):
    assert "Fitting" in szscreen("train", cohort, "--folds", 0).stderr
    assert summary_of(tmp_path)["measured"] is None

    again = szscreen("train", cohort, "--folds", 0)
    assert (again.exit_code, "Fitting" in again.stderr) == (0, False)

    other = szscreen("train", cohort, "--folds", 0, "--seed", 1)
    assert (other.exit_code, "other settings (seed)" in other.stderr) == (2, True)

    settings = tmp_path / "run" / "settings.json"
    settings.write_text(settings.read_text().replace('"format": 2', '"format": 3'))
    assert "newer szscreen" in szscreen("train", cohort).stderr


def test_a_folder_of_other_things_is_left_alone(szscreen, cohort, tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "report.html").write_text("mine")
    outcome = szscreen("evaluate", cohort)
    assert (outcome.exit_code, "not empty" in outcome.stderr) == (2, True)
    assert (tmp_path / "run" / "report.html").read_text() == "mine"


def test_a_cohort_with_one_patient_is_refused_before_anything_is_written(szscreen, tmp_path):
    outcome = szscreen("train", write_cohort(tmp_path / "few", subjects=3, seconds=60))
    assert (outcome.exit_code, "1 distinct schizophrenia subject" in outcome.stderr) == (2, True)
    assert not (tmp_path / "run").exists()


def test_models_lists_every_registered_model():
    rows = [
        json.loads(x) for x in CliRunner().invoke(cli, ["models", "--json"]).stdout.splitlines()
    ]
    assert [row["name"] for row in rows] == list(MODELS)
    assert all(0.5 < row["subject_accuracy"] < 1 for row in rows if row["bundled"])
