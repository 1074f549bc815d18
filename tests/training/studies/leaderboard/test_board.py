import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

from device.cli import cli
from device.electrodes import MOSCOW
from tests.eeg import fake_eeg, write_cohort, write_eea
from training.evaluation import cross_validation as jobs
from training.fitting.run_folder import Run
from training.fitting.settings import make_settings
from training.registry.paper_rows import PAPER_ROWS
from training.registry.rows import MODELS
from training.studies.leaderboard import board, elsewhere, stored
from training.studies.leaderboard.claims import CLAIMS
from training.studies.leaderboard.rows import Contest, converged
from training.studies.leaderboard.table import page

PAIR = ("cospectra", "transformer")


def szscreen(*words):
    return CliRunner().invoke(cli, list(map(str, words)))


def leaderboard(folder, *models, more=()):
    words = ["leaderboard", folder / "lab|1", "--out", folder / "out", "--preset", "smoke", *more]
    return szscreen(*words, *(f"--model={name}" for name in models))


def figures(folder):
    return json.loads((folder / "out" / "leaderboard.json").read_text())


@pytest.fixture(scope="module", autouse=True)
def _no_reports():
    """Each run's own report is tested elsewhere, and drawing it is most of the time here."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobs, "write_report", lambda *_, **__: None)
        yield


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("board")
    write_cohort(folder / "lab|1", subjects=4, seconds=30)
    outcome = leaderboard(folder, *PAIR)
    assert outcome.exit_code == 0, outcome.output
    return folder


@pytest.fixture
def copy(made, tmp_path):
    return shutil.copytree(made, tmp_path / "copy")


def test_rows_are_the_figures_of_runs_on_the_same_folds(made, copy):
    rows = {row["name"]: row for row in figures(made)["rows"]}
    runs = [Run.open(made / "out" / f"{name}-by-subject") for name in PAIR]
    assert runs[0].folds == runs[1].folds
    for name, run in zip(PAIR, runs, strict=True):
        leaky = jobs.evaluate(Run.open(copy / "out" / f"{name}-by-window"))
        assert rows[name]["window_split_accuracy"] == leaky["measured"]["window_accuracy"]
        measured = run.read_json("summary.json")["measured"]
        assert rows[name]["subject_accuracy"] == measured["accuracy"]
    assert rows["transformer"]["epoch_windows"] == 2 * len(runs[1].folds[0].train)
    assert rows["cospectra"]["int8"]["bytes"] > rows["cospectra"]["parameters"] == 1029

    table = (made / "out" / "leaderboard.md").read_text()
    for text in ("| `cospectra` | none |", "| `transformer` † | 98.3% (Warsaw) |", "`lab?1`"):
        assert text in table
    assert "`transformer` has no INT8 form: ONNX Runtime" in table
    assert (made / "out" / "leaderboard.png").read_bytes().startswith(b"\x89PNG")


def test_a_second_call_does_only_what_is_missing(made, copy):
    again = leaderboard(copy, "cospectra")
    assert (again.exit_code, again.stderr) == (0, "")
    assert figures(copy) == figures(made)

    (copy / "out" / "transformer-by-subject" / "leaderboard-row.json").unlink()
    shutil.rmtree(copy / "out" / "transformer-by-window" / "fits")
    fits = {path: path.stat().st_mtime_ns for path in copy.glob("out/*/fits/*/model.*")}
    assert leaderboard(copy, *PAIR).stderr.startswith("Measuring models...")
    assert len(fits) == 5
    assert {path: path.stat().st_mtime_ns for path in fits} == fits
    assert figures(copy) == figures(made)


def test_epochs_are_those_of_one_row_and_are_checked(copy):
    for given, cause in (("dcnn", "such as"), ("dcnn=0", "such as"), ("bands=2", "solved")):
        outcome = leaderboard(copy, "dcnn", more=[f"--epochs={given}"])
        assert (outcome.exit_code, cause in outcome.stderr) == (2, True)
    for folder in copy.glob("out/transformer-*"):
        shutil.rmtree(folder)
    leaderboard(copy, *PAIR, more=["--epochs=transformer=2"])
    epochs = {row["name"]: row["epochs"] for row in figures(copy)["rows"]}
    assert epochs == {"transformer": 2, "cospectra": 0}


def test_a_row_made_beside_others_is_timed_again_alone(made, copy, monkeypatch):
    timed = []

    def footprint(run):
        timed.append(run.settings.model)
        return {"bytes": 1, "window_ms": len(timed), "machine": "any"}

    (copy / "out" / "cospectra-by-subject" / "leaderboard-row.json").unlink()
    monkeypatch.setattr("training.studies.leaderboard.rows.in_worker", lambda: True)
    contest = Contest(copy / "lab|1", copy / "out", "smoke")
    for _ in range(2):
        rows = {row["name"]: row for row in board.make_board(contest, PAIR, footprint)["rows"]}
        assert rows["cospectra"]["int8"] == {"bytes": 1, "window_ms": 2, "machine": "any"}


def write_clinic(folder, labels, channels=MOSCOW):
    lines = ["path,subject,label,channels"]
    for number, label in enumerate(labels):
        write_eea(folder / f"{number}.eea", fake_eeg(10, seed=200 + number))
        lines.append(f"{number}.eea,p{number},{label},{' '.join(channels)}")
    (folder / "manifest.csv").write_text("\n".join(lines))
    return folder


def test_cohorts_are_added_to_finished_rows_with_no_refit(copy, monkeypatch):
    both = write_cohort(copy / "both$", subjects=4, seconds=7, seed=100)  # one window each
    aged = write_clinic(copy / "aged", ["control", "alzheimer", "control"])
    other_cap = write_clinic(copy / "cap", ["control"], ("Fz", *MOSCOW[1:]))
    more = [f"--elsewhere={folder}" for folder in (both, aged, other_cap)]
    home = Run.open(copy / "out" / "cospectra-by-subject")
    tested = Run(copy, make_settings(copy / "lab|1", "cospectra", preset="smoke", test=both))
    others = [e for code, e in tested.examples.items() if code.startswith("test/")]
    inputs = np.concatenate([e.inputs[~e.altered] for e in others])
    patient = np.array([e.subject.label == 1 for e in others])
    fits = [home.fitted(fold) for fold in home.folds]
    margins = np.array([fit.network.margins(fit.model.scale(inputs)) for fit in fits])

    monkeypatch.setattr("training.fitting.run_folder.fit", None)
    outcome = leaderboard(copy, "cospectra", more=more)
    assert outcome.exit_code == 0, outcome.output
    rows = {row["name"]: row["elsewhere"] for row in figures(copy)["rows"]}
    assert rows["cospectra"]["both$"] == elsewhere.figures(margins, patient)
    for found in rows.values():
        assert (found["both$"]["patients"], "auc" in found["both$"]) == (2, True)
        assert (found["aged"]["controls"], "auc" in found["aged"]) == (2, False)
        assert found["cap"] == {"lacks": ["F7"]}
    for text in ("AUC in `both?`", "healthy called ill in `aged`", "n=4)", "no F7 there"):
        assert text in outcome.stdout

    monkeypatch.setattr(elsewhere, "score_subject", None)
    assert leaderboard(copy, "cospectra", more=more).stdout == outcome.stdout
    monkeypatch.setattr(stored, "PUBLISHED", copy / "out" / "leaderboard.json")
    assert "folds in aged: healthy called ill" in szscreen("models").stdout


def test_an_unusable_other_cohort_is_refused_before_any_training(copy):
    ill = write_clinic(copy / "ill", ["schizophrenia"])
    well = write_clinic(copy / "well", ["control"])
    for folders, cause in (
        ([shutil.copytree(copy / "lab|1", copy / "twin")], "in the training cohort too"),
        ([ill], "has no controls"),
        ([well, well], "two cohorts called well"),
        ([copy / "nowhere"], "is not a folder"),
    ):
        outcome = leaderboard(copy, "slowing", more=[f"--elsewhere={f}" for f in folders])
        assert (outcome.exit_code, cause in outcome.stderr) == (2, True)
    assert not (copy / "out" / "slowing-by-subject").exists()


def test_the_page_says_when_the_rule_picks_a_model_that_is_not_the_default(made):
    assert "But" not in page(figures(made) | {"chosen": "cospectra"})
    text = page(figures(made) | {"chosen": "auto"})
    assert "`auto` is not bundled, and the default is `cospectra`" in text


def test_a_model_that_fails_is_named_and_costs_no_other_row(copy):
    (copy / "out" / "dcnn-by-subject").mkdir()
    (copy / "out" / "dcnn-by-subject" / "notes.txt").write_text("mine")
    outcome = leaderboard(copy, "dcnn")
    assert (outcome.exit_code, "No row for dcnn" in outcome.stderr) == (2, True)
    assert len(figures(copy)["rows"]) == 2


def test_rows_from_other_recordings_are_not_reused(copy):
    write_cohort(copy / "lab|1", subjects=2, seconds=30, seed=50)
    outcome = leaderboard(copy, "cospectra")
    assert (outcome.exit_code, "other settings (recordings)" in outcome.stderr) == (2, True)


def test_the_smoke_preset_is_not_published(made):
    outcome = leaderboard(made, *PAIR, more=["--publish"])
    assert (outcome.exit_code, "cannot be published" in outcome.stderr) == (2, True)


def test_models_shows_the_figures_once_they_are_published(made, tmp_path, monkeypatch):
    def listed():
        lines = szscreen("models", "--json").stdout.splitlines()
        return next(row for row in map(json.loads, lines) if row["name"] == "transformer")

    monkeypatch.setattr(stored, "PUBLISHED", tmp_path / "published.json")
    monkeypatch.setattr(board, "DOCS", tmp_path)
    assert (listed()["subject_accuracy"], listed()["exportable"]) == (None, False)

    assert all(path.parent == tmp_path for path in board.publish(figures(made)))
    row = next(row for row in figures(made)["rows"] if row["name"] == "transformer")
    assert (listed()["subject_accuracy"], listed()["leaderboard"]) == (row["subject_accuracy"], row)
    for text in ("the paper claims 98.3% (Warsaw)", "not converged", "a window as INT8"):
        assert text in szscreen("models").stdout

    stored.PUBLISHED.write_text('{"format": 2}')
    assert "newer szscreen" in szscreen("models").stderr


@pytest.mark.parametrize(
    ("losses", "expected"),
    [
        ([], True),
        (0.7 * 0.6 ** np.arange(20), True),
        (np.linspace(0.7, 0.3, 20), False),
        (np.full(20, 0.69), False),
        (np.linspace(0.69, 0.6, 20), False),
        ([0.1], False),
    ],
)
def test_convergence_needs_a_loss_that_is_level_and_below_chance(losses, expected):
    assert converged([losses, losses]) is expected


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ({"eegnet": 0.8, "cospectra": 0.8, "cospectra-6": 0.9, "transformer": 0.9}, "cospectra"),
        ({"eegnet": 0.9, "cospectra": 0.8, "cnn": 0.86}, "eegnet"),
        ({"cospectra": 0.8, "cnn": 0.78}, "cnn"),
        ({"cospectra": 0.8, "correlation": 0.9}, "cospectra"),
    ],
)
def test_the_rule_for_the_default(scores, expected):
    rows = [
        {
            "name": name,
            "worst_amplifier_accuracy": score,
            "int8": {} if MODELS[name].desktop_only else {"bytes": 1},
        }
        for name, score in scores.items()
    ]
    assert board.chosen(rows) == expected


def test_every_papers_model_has_its_claim():
    assert set(CLAIMS) == {"cnn-paper", *(spec.name for spec in PAPER_ROWS)}
