"""An exam in progress, as a panel on a terminal, as plain lines elsewhere, or as JSON Lines."""

import math
from typing import Self

import click
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from device.cli import printable
from device.cli.output import print_json
from device.live import Status
from device.result import NOTICE, ModelInfo, WindowScore
from device.screening.exam import Exam
from device.signal.quality import OK
from device.sources.base import Source
from device.verdict.evidence import MIN_CLEAN_S

_PLAIN_EVERY_S = 5
_CALM = {"connected", "board-resumed", "end-of-stream"}
_NO_SIGNAL = {"board-silent", "reconnecting"}
_GAUGE_CELLS = 21
_ELECTRODE_WIDTH = 14
_MAX_WIDTH = 80


class View:
    """Give ``window`` and ``status`` to ``acquire``, inside a ``with`` block. This one is JSON."""

    def window(self, score: WindowScore) -> None:
        print_json(score.to_dict())

    def status(self, status: Status) -> None:
        print_json(status.to_dict())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass


def open_view(
    source: Source, exam: Exam, *, seconds: float | None = None, as_json: bool = False
) -> View:
    """The view that suits standard output."""
    if as_json:
        return View()
    console = Console()
    if not console.is_terminal or console.is_dumb_terminal:
        return _Plain(exam.model)
    total_s = min(filter(None, (seconds, source.duration_s)), default=None)
    return _Panel(console, source.name, exam, total_s)


class _Plain(View):
    def __init__(self, model: ModelInfo) -> None:
        self._model, self._next_s = model, 0.0

    def window(self, score: WindowScore) -> None:
        if score.start_s < self._next_s:
            return
        self._next_s = score.start_s + _PLAIN_EVERY_S
        running = score.running_probability
        faults = [
            f"{name} {state}"
            for name, state in score.electrodes.items()
            if state not in (OK, "bridged")
        ]
        label = "" if self._model.validated else "unvalidated "
        so_far = f"{label}probability so far {'none' if running is None else f'{running:.2f}'}  "
        click.echo(
            f"window at {_clock(score.start_s)}  "
            f"{so_far if self._model.has_classifier else ''}"
            f"{printable(', '.join(faults + _bridges(score))) or 'all electrodes ok'}"
        )

    def status(self, status: Status) -> None:
        if status.code != "board-failed":  # the result and the error both say it
            click.echo(printable(status.message))


class _Panel(View):
    def __init__(self, console: Console, name: str, exam: Exam, total_s: float | None) -> None:
        self._console, self._name, self._exam, self._total_s = console, name, exam, total_s
        self._model = exam.model
        self._score: WindowScore | None = None
        self._silent = False
        # Drawn by rich's own thread, so that a slow terminal does not hold up the samples.
        self._live = Live(console=console, get_renderable=self._draw, transient=True)

    def window(self, score: WindowScore) -> None:
        self._score = score

    def status(self, status: Status) -> None:
        self._silent = status.code in _NO_SIGNAL
        if status.code != "board-failed":
            style = "dim" if status.code in _CALM else "yellow"
            self._console.print(Text(printable(status.message), style))

    def __enter__(self) -> Self:
        self._live.start(refresh=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def _draw(self) -> RenderableType:
        # Room for the terminal to echo ^C: if that wraps, the top line is never erased.
        width = min(max(self._console.width - 3, 20), _MAX_WIDTH)
        rows = Table.grid(padding=(0, 2))
        rows.add_column(style="dim", no_wrap=True)
        rows.add_row("time", *self._time())
        rows.add_row("clean signal", *self._clean())
        if self._model.has_classifier:
            rows.add_row("probability", *self._probability())
        if self._score and self._score.bridges and not self._silent:
            rows.add_row("fault", Text(printable("\n".join(_bridges(self._score))), "bold red"))
        return Panel(
            Group(rows, "", self._electrodes(max((width - 4) // _ELECTRODE_WIDTH, 1))),
            title=Text(printable(f"{self._name[-40:]} | {self._model.name}")),
            subtitle=Text(f"Ctrl-C to finish. {NOTICE}", "dim"),
            border_style="red" if self._silent else "none",
            width=width,
        )

    def _time(self) -> tuple[RenderableType, RenderableType]:
        elapsed_s, total_s = self._exam.elapsed_s, self._total_s
        text = Text(_clock(elapsed_s) + (f" of {_clock(total_s)}" if total_s else ""))
        if self._silent:
            text.append("  NO SIGNAL", "bold red")
        return text, _bar(elapsed_s, total_s) if total_s else Text("until stopped", "dim")

    def _clean(self) -> tuple[RenderableType, RenderableType]:
        clean_s = self._exam.clean_s
        wanted = "" if clean_s >= MIN_CLEAN_S else f" of {MIN_CLEAN_S} s needed"
        return f"{clean_s:.0f} s{wanted}".ljust(20), _bar(clean_s, MIN_CLEAN_S)

    def _probability(self) -> tuple[RenderableType, RenderableType]:
        running = self._score.running_probability if self._score else None
        if running is None:
            return Text("no usable window yet", "dim"), ""
        if not self._model.validated:
            return Text(f"{running:.2f} so far", "dim"), Text("unvalidated", "yellow")
        left = round(running * (_GAUGE_CELLS - 1))
        gauge = f"0 {'-' * left}", ("o", "bold"), f"{'-' * (_GAUGE_CELLS - 1 - left)} 1"
        return Text.assemble((f"{running:.2f}", "bold"), " so far"), Text.assemble(*gauge)

    def _electrodes(self, per_line: int) -> RenderableType:
        states = self._score.electrodes if self._score and not self._silent else {}
        names = self._model.electrodes
        per_line = math.ceil(len(names) / math.ceil(len(names) / per_line))  # lines of one length
        text = Text()
        for i, name in enumerate(names):
            state = states.get(name, "...")
            style = {OK: "green", "...": "dim"}.get(state, "bold red")
            text.append("\n" if i and i % per_line == 0 else "")
            text.append(f"{printable(name):<5}").append(state.ljust(_ELECTRODE_WIDTH - 5), style)
        return text


def _bridges(score: WindowScore) -> list[str]:
    return [f"{first} and {second} bridged" for first, second in score.bridges]


def _bar(done: float, total: float) -> ProgressBar:
    return ProgressBar(total, done, width=_GAUGE_CELLS + 4, complete_style="blue")


def _clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02}"
