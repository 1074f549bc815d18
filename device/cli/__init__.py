"""The ``szscreen`` command. A subcommand's module is imported only when it is called."""

import os
import sys
from importlib import import_module
from typing import Any

import click

from device.errors import MissingExtraError, SzscreenError, refuse_shadow

_OWN = ("bench", "demo", "diagnose", "doctor", "measure", "stream")

# In the order of use. A registered command that is not named here is listed last.
_SECTIONS = {
    "Start": ("doctor", "demo"),
    "Record and screen": ("measure", "diagnose", "stream"),
    "Make a model for your clinic": ("adapt",),
    "Run unattended": ("serve", "appliance"),
    "Train and compare models": ("download", "models", "evaluate", "train", "export"),
    "Study": ("leaderboard", "saliency", "judge-synthetic", "bench"),
}
_COMMANDS = "szscreen.commands"


def _registered(group: str) -> dict[str, Any]:
    """What other packages offer. Looking takes longer than a diagnosis, so ours skip it."""
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=group)}


def load_registered(group: str, name: str) -> Any:
    """What an entry point names, unless a user's file or a stale install is in the way."""
    from device.install_hints import how_to_reinstall

    if (entry := _registered(group).get(name)) is None:
        raise SzscreenError(f"This install has not registered {name}. {how_to_reinstall()}")
    refuse_shadow(entry.module)
    try:
        return entry.load()
    except ModuleNotFoundError as error:
        if not f"{entry.module}.".startswith(f"{error.name}."):
            raise
        raise SzscreenError(f"This install lacks {entry.module}. {how_to_reinstall()}") from error


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*_OWN, *_registered(_COMMANDS)})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _OWN:
            return import_module(f"device.cli.{cmd_name}").command
        return load_registered(_COMMANDS, cmd_name) if cmd_name in _registered(_COMMANDS) else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        names = self.list_commands(ctx)
        placed = {name for section in _SECTIONS.values() for name in section}
        width = max(map(len, names))
        others = tuple(name for name in names if name not in placed)
        for title, section in (_SECTIONS | {"Other": others}).items():
            if rows := [(n.ljust(width), self._summary(ctx, n)) for n in section if n in names]:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def _summary(self, ctx: click.Context, name: str) -> str:
        try:
            command = self.get_command(ctx, name)
        except SzscreenError as error:
            return printable(f"Unavailable. {error}")
        return command.get_short_help_str(limit=sys.maxsize) if command else ""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SzscreenError as error:
            ctx.exit(complain(error))
        except BrokenPipeError:
            raise  # click ends quietly when the reader has gone
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            ctx.exit(complain(SzscreenError(f"{place}{error.strerror or error}.")))


def complain(error: SzscreenError) -> int:
    """Print an error on standard error, and return its exit status."""
    click.echo(f"Error: {printable(str(error))}", err=True)
    return error.exit_status


def printable(text: str) -> str:
    """File names and labels may hold control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def need_extra(extra: str, *modules: str) -> None:
    """Name the missing extra before a command imports what needs it."""
    from importlib.util import find_spec

    for module in modules:
        if find_spec(module) is None:
            raise MissingExtraError(module, extra)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="szscreen")
def cli() -> None:
    """Screen resting EEG for schizophrenia. Research use only; not a medical device."""


def main() -> None:
    # The matrices on the signal path are tiny: a pool of BLAS threads only spins beside them.
    if sys.argv[1:2] and sys.argv[1] in (*_OWN, "serve"):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    cli(prog_name="szscreen")
