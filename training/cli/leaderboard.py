"""``szscreen leaderboard``"""

from pathlib import Path

import click

from device.cli import load_registered, need_extra, printable
from device.errors import InputError
from training import progress
from training.cli import flags
from training.registry.paper_rows import family
from training.registry.rows import MODELS, find_model


@click.command("leaderboard")
@click.argument("cohort", type=click.Path(path_type=Path))
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="For the runs, the table and the chart. Repeat the command to resume.",
)
@click.option("--model", "models", multiple=True, metavar="NAME", help="Only this one. Repeatable.")
@click.option(
    "--elsewhere",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="COHORT",
    help="Also try every row on this other clinic's people, with no refit. Repeatable.",
)
@click.option(
    "--epochs",
    multiple=True,
    metavar="NAME=N",
    help="Train this model for so many epochs, instead of the preset's. Repeatable.",
)
@flags.preset
@flags.scheduler
@click.option("--publish", is_flag=True, help="Also write it into szscreen's docs and model list.")
def command(
    cohort: Path,
    out: Path,
    models: tuple[str, ...],
    elsewhere: tuple[Path, ...],
    epochs: tuple[str, ...],
    preset: str,
    scheduler: str | None,
    publish: bool,
) -> None:
    """Measure every model on the same unseen subjects.

    Each figure for COHORT stands beside its paper's claim. This takes hours on a small CPU.
    """
    names = [find_model(name).name for name in models or MODELS]
    if own := [name for name in names if name not in MODELS]:
        raise InputError(f"The leaderboard holds szscreen's own models. Use evaluate for {own[0]}.")
    budgets = _budgets(epochs)
    need_extra("export", "torch", "torchvision", "onnx", "onnxscript", "litert_torch")
    from training.studies.leaderboard import board as boards
    from training.studies.leaderboard.rows import Contest
    from training.studies.leaderboard.table import page

    if publish:
        boards.check_publishable(preset)
    progress.show()
    footprint = load_registered("szscreen.studies", "footprint")  # training cannot import export
    contest = Contest(cohort, out, preset, budgets)
    board = boards.make_board(contest, names, footprint, scheduler, elsewhere)
    if board["rows"]:
        click.echo(page(board))
        click.echo(printable(f"The table and its chart are in {out}."))
    if failed := board["failed"]:
        name, cause = next(iter(failed.items()))
        unpublished = " Nothing was published." if publish else ""
        what = "whole row" if any(row["name"] in failed for row in board["rows"]) else "row"
        raise InputError(f"No {what} for {', '.join(failed)}. For {name}: {cause}{unpublished}")
    for path in boards.publish(board) if publish else ():
        click.echo(printable(f"Wrote {path}"))


def _budgets(given: tuple[str, ...]) -> dict[str, int]:
    """``googlenet`` stands for its heads too, which share its network."""
    budgets: dict[str, int] = {}
    for text in given:
        name, _, count = text.partition("=")
        if not (count.isascii() and count.isdigit() and int(count)):
            raise InputError(f"--epochs takes a model and a count, such as rae=30, not {text!r}.")
        if find_model(name).linear:
            raise InputError(f"{name} is solved directly, so --epochs cannot apply to it.")
        budgets |= {own: int(count) for own in MODELS if family(own) == family(name)}
    return budgets
