"""``szscreen diagnose``: screen recordings that are already in files."""

from contextlib import closing
from pathlib import Path
from typing import Any

import click

from device.cli import complain
from device.cli.options import (
    csv_option,
    input_options,
    model_options,
    output_options,
)
from device.cli.output import print_result
from device.cli.report_paths import report_paths
from device.errors import SzscreenError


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
    from device.measures.table import Table
    from device.screening.batch import Job, diagnose_all

    reports = report_paths(report, files, model)
    rows = None if table is None else Table(table, [*files, model, *reports])
    job = Job(model, backend, not no_explain, trust_model=trust_model, **reading)
    status = 0
    with closing(diagnose_all(files, job)) as outcomes:
        for file, outcome, path in zip(files, outcomes, reports, strict=True):
            if rows is not None:
                rows.add(file, outcome)
            if isinstance(outcome, SzscreenError):
                status = complain(outcome)
                continue
            print_result(outcome, as_json=as_json)
            if path is not None:
                from device.report import write_report

                try:
                    write_report(outcome, path)
                except SzscreenError as error:
                    status = complain(error)
    if rows is not None:
        rows.write()
    click.get_current_context().exit(status)
