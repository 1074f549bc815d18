"""``szscreen diagnose``: screen recordings that are already in files."""

import os
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from device.cli import complain
from device.cli.options import input_options, model_options, output_options
from device.cli.output import print_result
from device.errors import InputError, SzscreenError


@click.command("diagnose")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@model_options
@input_options
@output_options
def command(
    files: tuple[str, ...],
    model: str | None,
    trust_model: bool,
    backend: str,
    no_explain: bool,
    report: Path | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Screen recordings: EDF, BDF, CSV, .eea and others.

    With several files, each gets its own report: OUT-rest.html for rest.edf.
    """
    from device.screening.batch import Job, diagnose_all

    reports = _report_paths(report, files, model)
    job = Job(model, backend, not no_explain, trust_model=trust_model, **reading)
    status = 0
    with closing(diagnose_all(files, job)) as outcomes:
        for outcome, path in zip(outcomes, reports, strict=True):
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
    click.get_current_context().exit(status)


def _report_paths(
    report: Path | None, files: Sequence[str], model: str | None
) -> Sequence[Path | None]:
    if report is None:
        return [None] * len(files)
    paths = [report]
    if len(files) > 1:
        names = [Path(file).stem for file in files]
        if len({name.casefold() for name in names}) < len(names):
            names = [f"{number}-{name}" for number, name in enumerate(names, 1)]
        paths = [report.parent / f"{report.stem}-{name}{report.suffix}" for name in names]
    inputs = {os.path.realpath(name) for name in (*files, model) if name}
    # "--report *.edf" makes the first recording the report, and it is then not among the inputs.
    for path in {report, *paths}:
        if os.path.realpath(path) in inputs or _holds_something_else(path):
            raise InputError(
                f"The report would overwrite {path}, which is not a report. "
                "Give --report a name of its own, such as report.html."
            )
    return paths


def _holds_something_else(path: Path) -> bool:
    try:
        return path.suffix.lower() not in (".html", ".htm") and not _is_empty_or_html(path)
    except OSError:
        return False  # writing will say what is wrong, once the result is safe


def _is_empty_or_html(path: Path) -> bool:
    if not path.is_file():
        return not path.exists()
    with path.open("rb") as file:
        return file.read(14).lower() in (b"", b"<!doctype html")
