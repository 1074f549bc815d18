"""``szscreen train``"""

from typing import Any

import click

from training.cli import flags
from training.cli.running import run_command


@click.command("train")
@flags.of_a_run
@click.option(
    "--folds",
    type=click.IntRange(0),
    help="Instead of the preset's. With 0 the model's accuracy is not measured.",
)
def command(**options: Any) -> None:
    """Train a model on COHORT, for export.

    The model is first measured on held-out subjects, as by evaluate, and then fitted on everyone.
    COHORT is a folder with a subfolder for each class, with a manifest.csv, or in BIDS layout.
    Several are taken as one site each.
    """
    run_command(final=True, **options)
