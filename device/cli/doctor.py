"""``szscreen doctor``: check the install, and say how to mend what is wrong."""

import click

from device.cli import printable
from device.cli.options import json_option
from device.cli.output import print_json

_COLOURS = {"ok": "green", "absent": "yellow", "problem": "red"}


@click.command("doctor")
@json_option
def command(as_json: bool) -> None:
    """Check the install, the back ends, BrainFlow, LSL and the serial ports."""
    from device.cli.install_checks import run_checks

    problems = 0
    # Each is printed as it ends: should a native library crash, the next check was the cause.
    for check in run_checks():
        problems += check.state == "problem"
        if as_json:
            print_json(check.to_dict())
        else:
            state = click.style(f"{check.state:<9}", fg=_COLOURS[check.state])
            click.echo(f"{state}{check.name:<11}{printable(check.message)}")
    if not as_json:
        click.echo(f"\n{problems} problem(s) to mend." if problems else "\nNo problems found.")
    click.get_current_context().exit(2 if problems else 0)
