"""The flags that the commands on a cohort share."""

from pathlib import Path

import click

from device.cli.options import json_option, split_names, together
from training.registry.generator_plans import GENERATORS
from training.registry.recipe import PRESETS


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


cohorts = click.argument(
    "cohorts", nargs=-1, required=True, metavar="COHORT...", type=click.Path(path_type=Path)
)
selection = together(
    click.option("--label-column", metavar="NAME", help="The table's column that holds the class."),
    click.option(
        "--labels",
        metavar="VALUE=control,VALUE=patient",
        help="What the cohort's own words for the classes mean.",
    ),
    click.option("--task", metavar="NAME", help="The BIDS task that is the resting recording."),
)
electrodes = click.option(
    "--electrodes",
    metavar="A,B,...",
    callback=split_names,
    help="Train for these, instead of those that the recordings share.",
)
preset = click.option(
    "--preset",
    type=click.Choice(PRESETS),
    default="cpu",
    show_default=True,
    help="How long to train: a tiny trial, minutes on a CPU, or the paper's recipe.",
)
seed = click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    help="Of the folds and of training.",
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster.")
bundle_out = click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="NAME.szm",
    help="The bundle to write.",
)
description = click.option(
    "--description", default="", metavar="TEXT", help="Who is in the cohort, for the model card."
)

#: All that ``train`` and ``evaluate`` have in common.
of_a_run = together(
    cohorts,
    click.option(
        "--model",
        default="auto",
        show_default=True,
        metavar="NAME",
        help="One of szscreen models, or your own network as package.module:Class.",
    ),
    click.option(
        "--out",
        required=True,
        type=click.Path(file_okay=False, path_type=Path),
        metavar="RUN",
        help="The run's folder. Repeat the command to resume it.",
    ),
    selection,
    preset,
    seed,
    click.option("--epochs", type=click.IntRange(1), help="Instead of the preset's."),
    click.option(
        "--repeats", type=click.IntRange(1), help="Of the split, instead of the preset's."
    ),
    electrodes,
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
        "--device",
        default="auto",
        show_default=True,
        metavar="NAME",
        help="Where to train a deep network: auto, cpu, cuda, cuda:N or mps.",
    ),
    scheduler,
    json_option,
)
