from importlib.metadata import EntryPoint

import click
import pytest
from click.testing import CliRunner

import device.cli
from device.cli import cli


def commands(group=cli):
    context = click.Context(group)
    for name in group.list_commands(context):
        yield (command := group.get_command(context, name))
        if isinstance(command, click.Group):
            yield from commands(command)


def test_every_flag_of_every_command_has_help():
    bare = [
        f"{command.name} {option.opts[0]}"
        for command in commands()
        for option in command.params
        if isinstance(option, click.Option) and not option.help
    ]
    assert not bare


def test_commands_are_grouped_in_the_order_of_use():
    text = CliRunner().invoke(cli, ["--help"]).stdout
    places = [
        text.index(f"\n  {name} ") for name in ("demo", "measure", "adapt", "serve", "export")
    ]
    assert places == sorted(places)
    assert all(f"\n  {name} " in text for name in cli.list_commands(click.Context(cli)))
    assert "Other:" not in text


def test_no_summary_is_cut_off():
    for group in (cli, *(command for command in commands() if isinstance(command, click.Group))):
        text = CliRunner().invoke(group, ["--help"], terminal_width=78).stdout
        assert not [line for line in text.splitlines()[1:] if line.endswith("...")]


@pytest.mark.parametrize(("arguments", "status"), [(["--help"], 0), (["stale"], 2)])
def test_a_command_whose_module_is_gone_breaks_only_itself(monkeypatch, arguments, status):
    stale = {"stale": EntryPoint("stale", "training.cli.gone:command", "szscreen.commands")}
    monkeypatch.setattr(device.cli, "_registered", lambda _group: stale)
    result = CliRunner().invoke(cli, arguments)
    assert result.exit_code == status
    assert "lacks training.cli.gone" in " ".join(result.output.split())
