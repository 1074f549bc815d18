"""``szscreen download``"""

from pathlib import Path

import click

from device.cli import printable
from training import progress
from training.cohorts.datasets import DATASETS
from training.cohorts.download import download


@click.command("download")
@click.argument("name", type=click.Choice(list(DATASETS)))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="By default, data/NAME.",
)
def command(name: str, out: Path | None) -> None:
    """Fetch a public cohort from its publisher."""
    folder = out or Path("data", name)
    progress.show()
    download(DATASETS[name], folder)
    click.echo(printable(f"The cohort is in {folder}. Credit: {DATASETS[name].credit}"))
