"""``szscreen serve``: the appliance's service."""

from pathlib import Path

import click

from device.cli import need_extra
from device.errors import InputError
from firmware_py.cli import refuse_windows


@click.command("serve")
@click.option(
    "--config",
    "config_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The TOML configuration. Without one, exams run on simulated EEG.",
)
@click.option(
    "--host",
    metavar="ADDRESS",
    help="Listen here instead of on server.host. Any but loopback needs server.token.",
)
@click.option(
    "--port",
    type=int,
    metavar="N",
    help="Listen on this port instead of server.port, 8080 by default. 0 is any free one.",
)
def command(config_path: Path | None, host: str | None, port: int | None) -> None:
    """Run exams from a web page, on this machine or a phone."""
    refuse_windows()
    need_extra("firmware", "starlette", "uvicorn", "gpiozero", "brainflow")
    import logging

    from firmware_py.config import listening_on, load_config
    from firmware_py.server import serve
    from firmware_py.wording import reword

    logging.basicConfig(format="%(message)s", level=logging.INFO)
    config = listening_on(load_config(config_path), host, port)
    try:
        serve(config, lambda address: click.echo(f"szscreen is ready at {address}"))
    except InputError as error:
        raise InputError(reword(str(error))) from error
