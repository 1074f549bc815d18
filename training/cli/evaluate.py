"""``szscreen evaluate``"""

from pathlib import Path
from typing import Any

import click

from training.cli import flags
from training.cli.running import run_command


@click.command("evaluate")
@flags.of_a_run
@click.option("--folds", type=click.IntRange(2), help="Instead of the preset's.")
@click.option(
    "--split",
    type=click.Choice(["subject", "loso", "site", "window"]),
    default="subject",
    show_default=True,
    help="Hold out folds of subjects, one subject, one site, or windows, which leaks.",
)
@click.option(
    "--test",
    type=click.Path(path_type=Path),
    metavar="COHORT",
    help="Train on all of the first cohort, and score this one.",
)
@click.option(
    "--leak", is_flag=True, help="Let the generators see the test windows, to measure that mistake."
)
def command(**options: Any) -> None:
    """Measure a model on unseen people, and audit it.

    COHORT is a folder with a subfolder for each class, with a manifest.csv, or in BIDS layout.
    Several are taken as one site each.
    """
    run_command(final=False, **options)
