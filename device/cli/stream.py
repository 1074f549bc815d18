"""``szscreen stream``: screen a live board, an LSL stream, or a recording replayed as one."""

import math
import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from device.cli import complain, printable
from device.cli.options import screening_options
from device.cli.output import print_json, print_result
from device.errors import InputError
from device.limits import MIN_RATE_HZ

if TYPE_CHECKING:
    from device.screening.screener import Screener


def _settings(
    _context: click.Context, _option: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, str]:
    if bad := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"{bad[0]!r} is not KEY=VALUE.")
    return dict(pair.split("=", 1) for pair in pairs)


@click.command("stream")
@click.option(
    "--board",
    metavar="NAME",
    help="A BrainFlow board, such as cyton-daisy. With --replay, the board that wrote the file.",
)
@click.option("--serial-port", metavar="PORT", help="The board's port, such as /dev/ttyUSB0.")
@click.option("--mac-address", metavar="MAC", help="A Bluetooth board's address.")
@click.option("--ip-address", metavar="HOST", help="A network board's address.")
@click.option("--ip-port", type=click.IntRange(1, 65535), metavar="N", help="Its port.")
@click.option(
    "--param",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_settings,
    help="Any other field of BrainFlowInputParams. May be repeated.",
)
@click.option("--lsl", metavar="NAME", help="A Lab Streaming Layer stream, by name or source id.")
@click.option("--list-lsl", is_flag=True, help="List the LSL streams on this network, and stop.")
@click.option("--replay", metavar="FILE", help="Send a recording through BrainFlow instead.")
@click.option(
    "--speed", type=float, metavar="N", help="Replay at N times real time; 0 is unpaced. [1]"
)
@click.option("--start", type=float, metavar="SECONDS", help="Skip this much of the replay.")
@click.option(
    "--seconds", type=float, metavar="N", help="Stop after N seconds of signal, or else on Ctrl-C."
)
@click.option(
    "--record",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="OUT.bdf",
    help="Save the samples as they arrive, in a new file.",
)
@screening_options
def command(
    *,
    board: str | None,
    settings: dict[str, str],
    lsl: str | None,
    list_lsl: bool,
    replay: str | None,
    speed: float | None,
    start: float | None,
    seconds: float | None,
    record: Path | None,
    model: str | None,
    backend: str,
    channels: list[str] | None,
    rate: float | None,
    no_explain: bool,
    report: Path | None,
    as_json: bool,
    trust_model: bool,
    **connection: Any,
) -> None:
    """Screen a live board, an LSL stream, or a recording replayed as one."""
    if list_lsl:
        _list_streams(as_json)
        return
    params = settings | {key: value for key, value in connection.items() if value is not None}
    _check_source(board, lsl, replay, params, speed, rate)
    if start is not None and replay is None:
        raise click.UsageError("--start is for --replay. A live source starts now.")
    if seconds is not None and not 0 < seconds < math.inf:
        raise click.UsageError(f"--seconds is {seconds:g}, and must be above zero.")
    if report:
        _check_report(report, record, replay)
    if board is not None and replay is not None:
        _check_board_file(replay, channels, rate, board)

    from device import live
    from device.cli.live_view import open_view
    from device.screening.screener import Screener

    screener = Screener(model, backend=backend, explain=not no_explain, trust_model=trust_model)
    if board is not None and replay is None:
        _check_fit(screener, board, live.board_channels(board, channels=channels, params=params))
    with ExitStack() as until_printed:
        with ExitStack() as held:
            early: list[bool] = []
            if lsl is not None:
                source = live.open_lsl(lsl, channels=channels)
            elif replay is None:
                # Connecting takes seconds, and a board that is left half open keeps streaming.
                until_printed.enter_context(live.stop_on_signals(lambda: early.append(True)))
                source = live.open_board(board or "", channels=channels, params=params)
            else:
                pace = 1.0 if speed is None else speed
                source = live.open_replay(
                    replay,
                    speed=pace,
                    channels=channels,
                    rate_hz=rate,
                    board=board,
                    start_s=start,
                    seconds=seconds,
                )
            held.enter_context(source)
            until_printed.enter_context(live.stop_on_signals(source.stop))
            if early:
                source.stop()
            exam = screener.start_from(source)
            recorder = held.enter_context(live.Recorder.of(record, source)) if record else None
            view = held.enter_context(open_view(source, exam, seconds=seconds, as_json=as_json))
            acquisition = live.acquire(
                source,
                exam,
                seconds=seconds,
                recorder=recorder,
                on_window=view.window,
                on_status=view.status,
            )
        outcome = acquisition.finish()
        print_result(outcome.result, as_json=as_json)
        status = complain(outcome.failure) if outcome.failure else 0
        if report:
            from device.report import write_report

            write_report(outcome.result, report)
    click.get_current_context().exit(status)


def _list_streams(as_json: bool) -> None:
    from device.live import list_streams

    streams = list_streams()
    for stream in streams:
        if as_json:
            print_json(stream.to_dict())
        else:
            rate = f"{stream.rate_hz:g} Hz" if stream.rate_hz else "no regular rate"
            line = (
                f"{stream.name}: {stream.content or 'no type'}, {stream.n_channels} channel(s), "
                f"{rate}, on {stream.host}, source id {stream.source_id or 'none'}"
            )
            click.echo(printable(line.replace("\n", " ")))
    if not streams:
        click.echo("No LSL stream answers on this network.", err=True)


def _check_source(
    board: str | None,
    lsl: str | None,
    replay: str | None,
    params: dict[str, Any],
    speed: float | None,
    rate: float | None,
) -> None:
    if board is None and lsl is None and replay is None:
        raise click.UsageError("Give --board NAME for an amplifier, --lsl NAME or --replay FILE.")
    if lsl is not None and (board is not None or replay is not None or params):
        raise click.UsageError("--lsl takes no --board, --replay or connection settings.")
    if replay is not None and params:
        raise click.UsageError("--replay connects to nothing, so it takes no connection settings.")
    if replay is None and speed is not None:
        raise click.UsageError("--speed is for --replay. A live source keeps its own pace.")
    if replay is None and rate is not None:
        raise click.UsageError("--rate is for --replay. A live source states its own rate.")


def _check_fit(screener: "Screener", board: str, channels: Sequence[str]) -> None:
    """Refuse a board that no model fits before connecting, which may take half a minute."""
    screener.start(channels, MIN_RATE_HZ, source=board)  # the choice does not depend on the rate


def _check_board_file(
    path: str, channels: list[str] | None, rate: float | None, board: str
) -> None:
    """Whoever names a board must not be given a replay that has nothing to do with it."""
    from device.sources import open_recording

    with open_recording(path, channels=channels, rate_hz=rate, board=board) as recording:
        if not recording.from_board:
            raise click.UsageError(
                f"Give --board or --replay, not both: {printable(path)} does not need a board."
            )


def _check_report(report: Path, record: Path | None, replay: str | None) -> None:
    """Now, rather than after the person has sat through the exam."""
    if any(other and report.resolve() == Path(other).resolve() for other in (record, replay)):
        raise InputError(f"The report would overwrite the recording {report}. Choose another name.")
    if not (report.parent.is_dir() and os.access(report.parent, os.W_OK)):
        raise InputError(f"{report} cannot be written: its folder is missing or read-only.")
