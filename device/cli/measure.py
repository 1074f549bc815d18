"""``szscreen measure``: the measures of recordings, with no model."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from device.cli import printable
from device.cli.delivery import deliver
from device.cli.options import csv_option, input_options, output_options
from device.errors import InputError, SzscreenError

if TYPE_CHECKING:
    from device.measures.recording import Measurement


@click.command("measure")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--model", metavar="BUNDLE", help="A .szm file from adapt, to give percentiles.")
@input_options
@output_options
@csv_option
def command(
    files: tuple[str, ...],
    model: str | None,
    report: Path | None,
    as_json: bool,
    table: Path | None,
    **reading: Any,
) -> None:
    """Measure band powers, the alpha peak and slowing.

    It needs no model, and any two scalp electrodes will do. With several files, each gets its own
    report: OUT-rest.html for rest.edf.
    """
    from device.screening.measuring import Measurer

    measurer = Measurer(model)

    def outcome(file: str) -> "Measurement | SzscreenError":
        try:
            return measurer.measure(file, **reading)
        except SzscreenError as error:
            return error
        except OSError as error:
            return InputError(f"{file} could not be measured: {error.strerror or error}.")

    show = partial(_print, as_json=as_json)
    status = deliver(files, map(outcome, files), show, model=model, report=report, table=table)
    click.get_current_context().exit(status)


def _print(found: "Measurement", *, as_json: bool) -> None:
    from device.cli.output import print_json, print_row
    from device.measures.wording import lines
    from device.result import NOTICE

    if as_json:
        print_json(found.to_dict())
        return
    clean = f"{found.clean_s:.0f} of {found.duration_s:.0f} s clean"
    click.echo(f"{printable(found.source)}: {clean if found.measures else 'nothing to measure'}")
    for label, text in lines(found.measures):
        print_row(label, text)
    for warning in found.warnings:
        print_row("warning", warning.message)
    click.secho(f"  {NOTICE}", dim=True)
