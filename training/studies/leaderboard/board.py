"""Make the leaderboard from saved runs, doing only the runs that are missing."""

from collections.abc import Collection, Sequence
from pathlib import Path

from device.atomic_write import write_atomically
from device.bundle.catalog import DEFAULTS, bundled_names
from device.errors import InputError
from training import progress
from training.cohorts.cohort import load_cohort
from training.fitting.run_folder import Run
from training.registry.rows import MODELS
from training.studies.leaderboard import stored
from training.studies.leaderboard.chart import draw
from training.studies.leaderboard.elsewhere import open_clinics, visit
from training.studies.leaderboard.rows import Contest, Footprint, make_row, saved_row
from training.studies.leaderboard.stored import Board, Row
from training.studies.leaderboard.table import CHART, page

DOCS = Path(__file__).parents[3] / "docs"

_CNN_HANDICAP = 0.03


def make_board(
    contest: Contest,
    models: Collection[str],
    footprint: Footprint,
    scheduler: str | None = None,
    elsewhere: Sequence[Path] = (),
) -> Board:
    """Finish the rows of ``models``, and write them with any others that are saved.

    Every row, saved or new, is also tried on the cohorts ``elsewhere``.
    A model that fails is listed under ``failed``, so that it does not cost the others their night.
    """
    # A bad cohort is one error, not one a model.
    clinics = open_clinics(elsewhere, load_cohort(contest.cohort))
    rows = {name: row for name in MODELS if (row := saved_row(contest, name))}
    failed: dict[str, str] = {}
    missing = [name for name in MODELS if name in models and name not in rows]
    todo = [*rows, *missing] if clinics else missing
    with progress.stage("Measuring models", len(todo), mixed=True) as advance:
        for name in todo:
            folds = next((row["folds"] for row in rows.values()), None)
            try:
                if name in missing:
                    rows[name] = make_row(contest, name, folds, footprint, scheduler)
                for clinic in clinics:
                    found = visit(Run.open(contest.folder(name)), clinic)
                    rows[name].setdefault("elsewhere", {})[clinic.name] = found
            except InputError as error:
                failed[name] = str(error)
                progress.log.warning("%s failed: %s", name, error)
            _save(contest, rows.values())
            advance()
    return _save(contest, rows.values()) | {"failed": failed}


def _save(contest: Contest, rows: Collection[Row]) -> Board:
    ranked = sorted(rows, key=lambda row: (-row["subject_accuracy"], row["name"]))
    pick = chosen(ranked)
    board = {
        "cohort": contest.cohort.resolve().name,
        "preset": contest.preset,
        "chosen": pick,
        "chosen_is_bundled": pick in bundled_names(),
        "rows": ranked,
    }
    if rows:
        _write(board, contest.out / "leaderboard.json", contest.out)
    return board


def chosen(rows: Sequence[Row]) -> str | None:
    """The rule for the default: best by subject on the worst amplifier, or cnn if within 3 points.

    Only a model that runs on the device, on all of a cohort's electrodes, can be the default,
    and never a baseline.
    """
    scores = {
        row["name"]: row["worst_amplifier_accuracy"]
        for row in rows
        if "bytes" in row["int8"]
        and MODELS[row["name"]].electrodes is None
        and not MODELS[row["name"]].baseline
    }
    best = max(scores, key=lambda name: (scores[name], name == DEFAULTS[0]), default=None)
    return "cnn" if best and scores.get("cnn", -1) >= scores[best] - _CNN_HANDICAP else best


def check_publishable(preset: str) -> None:
    if preset == "smoke":
        raise InputError("The smoke preset's figures mean nothing, so they cannot be published.")
    if not (DOCS.parent / "pyproject.toml").is_file():
        raise InputError("--publish writes into szscreen's source. Install it with pip install -e.")


def publish(board: Board) -> list[Path]:
    """Write the files that the docs and ``szscreen models`` show, and return them."""
    return _write(board, stored.PUBLISHED, DOCS)


def _write(board: Board, figures: Path, folder: Path) -> list[Path]:
    # An error's text can name folders, which are nobody else's business.
    stored.write_board({key: board[key] for key in board if key != "failed"}, figures)
    write_atomically(folder / "leaderboard.md", page(board).encode())
    write_atomically(folder / CHART, draw(board["rows"]))
    return [figures, folder / "leaderboard.md", folder / CHART]
