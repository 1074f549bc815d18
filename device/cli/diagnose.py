"""``szscreen diagnose``: screen recordings that are already in files."""

from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import click

from device.cli.delivery import deliver
from device.cli.options import (
    csv_option,
    input_options,
    model_options,
    output_options,
)
from device.cli.output import print_result


@click.command("diagnose")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@model_options
@input_options
@output_options
@csv_option
def command(
    files: tuple[str, ...],
    model: str | None,
    trust_model: bool,
    backend: str,
    no_explain: bool,
    report: Path | None,
    as_json: bool,
    table: Path | None,
    **reading: Any,
) -> None:
    """Screen recordings: EDF, BDF, CSV, .eea and others.

    With several files, each gets its own report: OUT-rest.html for rest.edf.
    """
    from device.screening.batch import Job, diagnose_all

    job = Job(model, backend, not no_explain, trust_model=trust_model, **reading)
    show = partial(print_result, as_json=as_json)
    with closing(diagnose_all(files, job)) as outcomes:
        status = deliver(files, outcomes, show, model=model, report=report, table=table)
    click.get_current_context().exit(status)
