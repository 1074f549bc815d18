"""``szscreen evaluate``"""

from pathlib import Path
from typing import Any

import click

from training.cli.common import print_summary, run_options, start_run


@click.command("evaluate")
@run_options
@click.option("--folds", type=click.IntRange(2), help="Instead of the preset's.")
@click.option(
    "--split",
    type=click.Choice(["subject", "loso", "window"]),
    default="subject",
    show_default=True,
    help="Folds of subjects, leave one subject out, or the papers' split of windows, which leaks.",
)
@click.option(
    "--test",
    type=click.Path(path_type=Path),
    metavar="COHORT",
    help="Train on all of the first cohort, and score this one.",
)
def command(scheduler: str | None, **options: Any) -> None:
    """Measure a model on people that it was not trained on, and audit the figures.

    COHORT is a folder with a subfolder for each class, with a manifest.csv, or in BIDS layout.
    """
    run = start_run(**options)
    from training.evaluation.cross_validation import evaluate

    print_summary(run, evaluate(run, scheduler))
