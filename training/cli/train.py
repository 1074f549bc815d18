"""``szscreen train``"""

from typing import Any

import click

from training.cli.common import print_summary, run_options, start_run


@click.command("train")
@run_options
@click.option(
    "--folds",
    type=click.IntRange(0),
    help="Instead of the preset's. With 0 the model's accuracy is not measured.",
)
def command(scheduler: str | None, **options: Any) -> None:
    """Train a model on COHORT, for export.

    The model is first measured on held-out subjects, as by evaluate, and then fitted on everyone.
    COHORT is a folder with a subfolder for each class, with a manifest.csv, or in BIDS layout.
    """
    run = start_run(**options)
    from training.evaluation.cross_validation import train

    print_summary(run, train(run, scheduler))
