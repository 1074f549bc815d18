"""Make the leaderboard from saved runs, doing only the runs that are missing."""

from collections.abc import Collection, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from device.atomic_write import write_atomically
from device.bundle.catalog import DEFAULTS, bundled_names
from device.errors import InputError
from training import progress
from training.cohorts.cohort import load_cohort
from training.fitting.parallel import side_by_side, torch_workers
from training.fitting.run_folder import Run
from training.registry.paper_rows import family
from training.registry.rows import MODELS
from training.studies.leaderboard import stored
from training.studies.leaderboard.chart import draw
from training.studies.leaderboard.elsewhere import Clinic, open_clinics, visit
from training.studies.leaderboard.rows import Contest, Footprint, make_row, saved_row, time_alone
from training.studies.leaderboard.stored import Board, Row
from training.studies.leaderboard.table import CHART, page

DOCS = Path(__file__).parents[3] / "docs"

_CNN_HANDICAP = 0.03
_BYTES_A_ROW = 5 << 30  # the Gramian fields of Moscow, and a fit's copies of them


@dataclass(frozen=True, slots=True)
class _Work:
    contest: Contest
    rows: Mapping[str, Row]  # those that are finished
    clinics: Sequence[Clinic]
    footprint: Footprint
    scheduler: str | None


@dataclass(frozen=True, slots=True)
class _Outcome:
    name: str
    row: Row | None
    error: str | None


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
    todo = _families([*rows, *missing] if clinics else missing)
    work = _Work(contest, rows, clinics, footprint, scheduler)
    with (
        progress.stage("Measuring models", sum(map(len, todo)), mixed=True) as advance,
        closing(_outcomes(work, todo)) as outcomes,
    ):
        for outcome in chain.from_iterable(outcomes):
            if outcome.row:
                rows[outcome.name] = outcome.row
            if outcome.error:
                failed[outcome.name] = outcome.error
                progress.log.warning("%s failed: %s", outcome.name, outcome.error)
            _save(contest, rows.values())
            advance()
    for row in rows.values():
        time_alone(contest, row, footprint)
    return _save(contest, rows.values()) | {"failed": failed}


def _families(names: Sequence[str]) -> list[list[str]]:
    """Rows that share a network go to one worker, which trains it once."""
    families: dict[str, list[str]] = {}
    for name in names:
        families.setdefault(family(name), []).append(name)
    return [*families.values()]


def _outcomes(work: _Work, todo: list[list[str]]) -> Generator[list[_Outcome], None, None]:
    """A row to a core, where that is possible. The first row settles the folds for the rest."""
    alone = work.scheduler or work.contest.preset == "smoke"
    workers = 1 if alone else torch_workers(_BYTES_A_ROW)
    while todo and not (work.rows and 1 < workers <= len(todo)):
        yield _measure(work, todo.pop(0))
    yield from side_by_side(_measure, work, todo, workers)


def _measure(work: _Work, names: Sequence[str]) -> list[_Outcome]:
    contest, outcomes = work.contest, []
    folds = next((row["folds"] for row in work.rows.values()), None)
    for name in names:
        row, error = work.rows.get(name), None
        try:
            row = row or make_row(contest, name, folds, work.footprint, work.scheduler)
            for clinic in work.clinics:
                found = visit(Run.open(contest.folder(name)), clinic)
                row.setdefault("elsewhere", {})[clinic.name] = found
        except InputError as fault:
            error = str(fault)
        outcomes.append(_Outcome(name, row, error))
    return outcomes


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
