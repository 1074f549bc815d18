"""``szscreen adapt``"""

from pathlib import Path
from typing import Any

import click

from device.cli import printable
from device.cli.options import json_option
from device.cli.output import print_json
from device.result import NOTICE
from export.adapt import adapt
from training import progress
from training.cli import flags
from training.cli.printing import print_sentences


@click.command("adapt")
@flags.cohorts
@flags.bundle_out
@click.option("--name", metavar="TEXT", help="What results call the model and its cohort.")
@flags.description
@click.option(
    "--report",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="OUT.html",
    help="Where to write the report. By default, beside the bundle.",
)
@click.option(
    "--model",
    default="auto",
    show_default=True,
    metavar="NAME",
    help="Use this one, such as slowing, bands or cospectra, instead of choosing.",
)
@click.option(
    "--split",
    type=click.Choice(["subject", "site"]),
    default="subject",
    show_default=True,
    help="Measure on unseen people, or on each site in turn after training on the others.",
)
@flags.selection
@flags.electrodes
@flags.seed
@flags.scheduler
@json_option
def command(cohorts: tuple[Path, ...], as_json: bool, **options: Any) -> None:
    """Make your clinic's own model from labelled recordings.

    It chooses a model, measures it on unseen people, audits it, and says whether it may give
    verdicts. Controls alone give a reference for the measures.

    COHORT is a folder with a subfolder for each class, with a manifest.csv, or in BIDS layout.
    Several are taken as one site each.
    """
    progress.show(as_json)
    adapted = adapt(cohorts, **options)
    if as_json:
        print_json(adapted.to_dict())
        return
    click.echo(printable(f"Wrote {adapted.bundle} and {adapted.report}."))
    if adapted.chosen:
        click.echo(printable(f"Chosen: {adapted.chosen}."))
    print_sentences([f"{f['code']}: {f['message']}" for f in adapted.findings], bullet=True)
    click.secho(NOTICE, dim=True)
    click.echo()
    print_sentences(adapted.conclusion)
