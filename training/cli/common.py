"""What ``train`` and ``evaluate`` share."""

import logging
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from device.cli import need_extra, printable
from device.cli.options import split_names
from training.evaluation.wording import figure_rows
from training.progress import log
from training.registry.generator_plans import GENERATORS, augmentation
from training.registry.recipe import PRESETS
from training.registry.rows import MODELS, find_model

if TYPE_CHECKING:
    from training.fitting.run_folder import Run


def _pairs(_context: click.Context, _option: object, given: tuple[str, ...]) -> dict[str, str]:
    if odd := [text for text in given if "=" not in text]:
        raise click.BadParameter(f"{odd[0]!r} is not of the form NAME=VALUE.")
    return dict(text.split("=", 1) for text in given)


def _counts(_context: click.Context, _option: object, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    try:
        controls, patients = map(int, text.split(","))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not two whole numbers, such as 730,700.") from None
    return controls, patients


_OPTIONS = (
    click.argument("cohort", type=click.Path(path_type=Path)),
    click.option("--model", required=True, metavar="NAME", help=f"One of {', '.join(MODELS)}."),
    click.option(
        "--out",
        required=True,
        type=click.Path(file_okay=False, path_type=Path),
        metavar="RUN",
        help="The run's folder. Repeat the command to resume it.",
    ),
    click.option("--preset", type=click.Choice(PRESETS), default="cpu", show_default=True),
    click.option("--seed", type=click.IntRange(0), default=0, show_default=True),
    click.option("--epochs", type=click.IntRange(1), help="Instead of the preset's."),
    click.option(
        "--repeats", type=click.IntRange(1), help="Of the split, instead of the preset's."
    ),
    click.option(
        "--electrodes",
        metavar="A,B,...",
        callback=split_names,
        help="Train for these, instead of all that the recordings share.",
    ),
    click.option(
        "--option",
        "options",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_pairs,
        help="A setting of the model, such as loops=3, weights=FILE or balanced=false. Repeatable.",
    ),
    click.option(
        "--augment",
        type=click.Choice(["none", *GENERATORS]),
        default="none",
        show_default=True,
        help="Add synthetic spectrograms, from generators fitted within each fold.",
    ),
    click.option(
        "--synthetic",
        metavar="CONTROLS,PATIENTS",
        callback=_counts,
        help="How many windows --augment adds, instead of the preset's (730,700).",
    ),
    click.option("--generator-epochs", type=click.IntRange(1), help="Instead of the preset's."),
    click.option(
        "--leak",
        is_flag=True,
        help="For evaluate: let the generators see the test windows, to measure that mistake.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Do the folds on this Dask cluster."),
)


def run_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(printable(record.getMessage()), err=True)


def show_progress() -> None:
    log.handlers, log.propagate = [_ToStandardError()], False
    log.setLevel(logging.INFO)


def start_run(cohort: Path, model: str, out: Path, **options: Any) -> "Run":
    need_extra("train", "torch", "scipy", "sklearn", "matplotlib")
    from training.fitting.settings import make_settings

    show_progress()
    if options["leak"] and click.get_current_context().command.name != "evaluate":
        raise click.UsageError("--leak spoils the measured accuracy, so only evaluate takes it.")
    options["augment"] = augmentation(
        find_model(model),
        options["preset"],
        options["augment"],
        counts=options.pop("synthetic"),
        epochs=options.pop("generator_epochs"),
        leak=options.pop("leak"),
    )
    settings = make_settings(cohort, model, **options)
    from training.fitting.run_folder import Run

    return Run.create(out, settings)


def print_measured(measured: Mapping[str, Any]) -> None:
    click.echo(printable(f"{measured['subjects']} subjects; {measured['method']}"))
    for title, value, interval in figure_rows(measured):
        click.echo(f"  {title:<34}{value:>7}  ({interval})")


def print_summary(run: "Run", summary: Mapping[str, Any]) -> None:
    if summary["measured"]:
        print_measured(summary["measured"])
        for check in summary["audit"].values():
            click.echo(
                textwrap.fill(printable(f"- {check['finding']}"), 100, subsequent_indent="  ")
            )
        click.echo(printable(f"Report: {run.folder / 'report.html'}"))
    if summary["warning"]:
        click.echo(f"Warning: {summary['warning']}", err=True)
    click.echo(summary["notice"])
