"""``szscreen appliance``: install the service, and change its model."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from device.cli import need_extra, printable
from device.errors import InputError
from firmware_py.cli import refuse_windows

if TYPE_CHECKING:
    from device.result import ModelInfo
    from firmware_py.models.slots import Models

_config_option = click.option(
    "--config",
    "config_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The service's configuration. By default, the installed one if there is one.",
)


@click.group("appliance")
def command() -> None:
    """Install the service, and update or roll back its model."""
    refuse_windows()


@command.command("install")
@click.option(
    "--network", is_flag=True, help="In a new configuration, let other machines in with a token."
)
@click.option(
    "--root",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    default="/",
    metavar="FOLDER",
    help="Install into a disk image mounted here, and start nothing.",
)
def install_command(network: bool, root: Path) -> None:
    """Start the service now and at every boot, under systemd."""
    need_extra("firmware", "starlette", "uvicorn", "gpiozero", "brainflow")
    from firmware_py.server import page_address
    from firmware_py.systemd.install import install

    done = install(root, network=network)
    server = done.config.server
    verb = "Wrote" if done.config_is_new else "Kept"
    click.echo(f"{verb} the configuration, {printable(str(done.config_path))}")
    if done.config_is_new and server.token:
        click.echo(f"The access token is {server.token}")
    if network and not done.config_is_new:
        click.echo("To let other machines in, set server.host and server.token there.")
    if done.started:
        click.echo(f"szscreen is running at {page_address(server, server.port)}")
    else:
        click.echo("szscreen will start when that system boots.")


@command.command("update-model")
@click.argument("model", metavar="NAME|BUNDLE")
@_config_option
def update_command(model: str, config_path: Path | None) -> None:
    """Self-test a model, and use it from the next exam on."""
    _change_model(config_path, lambda models, channels: models.update(model, channels))


@command.command("rollback")
@_config_option
def rollback_command(config_path: Path | None) -> None:
    """Go back to the model that was in use before."""
    _change_model(config_path, lambda models, channels: models.roll_back(channels))


def _change_model(
    config_path: Path | None, change: Callable[["Models", Sequence[str] | None], "ModelInfo"]
) -> None:
    from firmware_py.config import load_config
    from firmware_py.exams.amplifier import wiring
    from firmware_py.models.slots import Models
    from firmware_py.systemd.install import CONFIG
    from firmware_py.wording import reword

    config = load_config(config_path or (CONFIG if CONFIG.exists() else None))
    try:
        model = change(Models(config), wiring(config.board))
    except InputError as error:
        raise InputError(f"{reword(str(error))} The model in use is unchanged.") from error
    click.echo(printable(f"{model.name} ({model.sha256[:12]}) passed its self-test."))
    click.echo(printable(f"The service on {config.storage.folder} uses it from the next exam on."))
