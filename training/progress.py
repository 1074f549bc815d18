"""One progress bar for all long work. Nothing is shown until a command calls ``show``.

    with progress.stage("Fitting", total=len(folds)) as advance:
        for fold in folds:
            ...
            advance()

The outermost stage owns the bar. One inside it, such as a fold's epochs, fills the step in hand.
Within ``whole``, a command's stages share a single bar. Warnings go through ``log``.
"""

import json
import logging
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Protocol

import click

from device.cli import printable

log = logging.getLogger("szscreen")

_REDRAW_S = 0.1
# Off a terminal, a stage's second line needs both this much more work and this much more time.
_LINE_SHARE, _LINE_S = 0.1, 15.0


@dataclass
class _Stage:
    name: str
    total: int
    done: int
    mixed: bool

    def __str__(self) -> str:
        return printable(f"{self.name} {self.done:,}/{self.total:,}")


class _View(Protocol):
    def update(self, work: "_Work") -> None: ...

    def close(self) -> None: ...


@dataclass
class _Work:
    """The stages that are open, outermost first."""

    view: _View
    stages: list[_Stage]
    share: float = 0.0  # of the outermost stage, or of the whole
    share_at_start: float = 0.0  # done by an earlier command, so it says nothing of the pace
    started: float = field(default_factory=lambda: time.monotonic())
    # Of a whole: the costs of the stages to come, of those that were done, and of the one in hand.
    ahead: dict[str, float] | None = None
    spent: float = 0.0
    cost: float = 0.0

    def begin(self, name: str) -> None:
        """Whatever was to come before this stage is not needed, and counts for nothing."""
        self.spent, self.cost = self.spent + self.cost, 0.0
        while self.ahead and name in self.ahead:
            self.cost = self.ahead.pop(next(iter(self.ahead)))

    def update(self) -> None:
        share = 0.0
        for one in reversed(self.stages):
            share = min((one.done + (0 if one.mixed else share)) / one.total, 1)
        if self.ahead is not None:
            total = self.spent + self.cost + sum(self.ahead.values())
            share = (self.spent + share * self.cost) / (total or 1)
        self.share = max(self.share, share)  # a step may hold several inner stages in a row
        self.view.update(self)

    def timing(self) -> str:
        elapsed, gained = time.monotonic() - self.started, self.share - self.share_at_start
        if not (self.ahead or any(one.done < one.total for one in self.stages[:1])):
            return f"in {_duration(elapsed)}"
        return f"about {_duration(elapsed * (1 - self.share) / gained)} left" if gained > 0 else ""


# By context, so that a worker thread neither draws nor nests its stages in another's.
_new_view: ContextVar[Callable[[], _View] | None] = ContextVar("new_view", default=None)
_work: ContextVar[_Work | None] = ContextVar("work", default=None)


def show(as_json: bool = False) -> None:
    """Show progress and ``log`` on standard error, until the running command ends.

    With ``as_json``, the outermost stage's steps are JSON Lines on standard output instead.
    """
    before = (_new_view.get(), log.handlers, log.propagate, log.level)

    def restore() -> None:
        view, log.handlers, log.propagate, level = before
        _new_view.set(view)
        log.setLevel(level)

    _new_view.set(_JsonLines if as_json else _Bar if sys.stderr.isatty() else _PlainLines)
    log.handlers, log.propagate = [_ToStandardError()], False
    log.setLevel(logging.INFO)
    if command := click.get_current_context(silent=True):
        command.call_on_close(restore)


def hide() -> None:
    """In a forked worker: the bar is its parent's. Warnings still show."""
    _new_view.set(None)
    _work.set(None)
    log.setLevel(logging.WARNING)


@contextmanager
def whole(costs: Mapping[str, float]) -> Iterator[None]:
    """One bar for these stages, given in order, each with its cost beside the others'."""
    new_view = _new_view.get()
    if new_view is None or _work.get():
        yield
        return
    work = _Work(new_view(), [], ahead=dict(costs))
    _work.set(work)
    try:
        yield
        work.ahead = None
        work.share = 1
        work.view.update(work)
    finally:
        _work.set(None)
        work.view.close()


@contextmanager
def stage(
    name: str, total: int, *, done: int = 0, mixed: bool = False
) -> Iterator[Callable[..., None]]:
    """Yield ``advance(steps=1)``. ``done`` counts the steps that a resumed run already has.

    ``mixed`` steps each hold several stages, which are then named but do not move the bar.
    """
    new_view = _new_view.get()
    if new_view is None or done >= total:
        yield lambda steps=1: None
        return
    own = _Stage(name, total, done, mixed)
    work = _work.get() or _Work(new_view(), [], share_at_start=done / total)

    def advance(steps: int = 1) -> None:
        own.done = min(own.done + steps, total)
        work.update()

    outer = work.stages
    if not outer:
        work.begin(name)
    work.stages = [*outer, own]
    _work.set(work)
    try:
        work.update()
        yield advance
    finally:
        if not outer and work.ahead is None:
            _work.set(None)
            work.view.close()
        work.stages = outer


class _Bar:
    """Redrawn as the work advances, and not by a thread, which would make forking unsafe."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        self._bar = Progress(
            BarColumn(bar_width=24),
            TextColumn("{task.description}", markup=False),
            TextColumn("{task.fields[detail]}", markup=False),
            console=Console(file=sys.stderr),
            auto_refresh=False,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=1, detail="")
        self._drawn = -_REDRAW_S

    def update(self, work: _Work) -> None:
        self._bar.start()
        outer, *inner = [*map(str, work.stages)] or ["Done"]
        detail = ", ".join(filter(None, [work.timing(), *inner[-1:]]))
        self._bar.update(self._task, description=outer, completed=work.share, detail=detail)
        if time.monotonic() - self._drawn >= _REDRAW_S or any(not s.done for s in work.stages[-1:]):
            self._bar.refresh()
            self._drawn = time.monotonic()

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


class _PlainLines:
    def __init__(self) -> None:
        self._stage: _Stage | None = None
        self._last = (0.0, 0.0)  # the share and the time

    def update(self, work: _Work) -> None:
        if not work.stages:
            return
        now = time.monotonic()
        if work.stages[0] is not self._stage or (
            work.share >= min(self._last[0] + _LINE_SHARE, 1) and now >= self._last[1] + _LINE_S
        ):
            self._stage, self._last = work.stages[0], (work.share, now)
            outer, timing = work.stages[0], work.timing()
            line = f"{outer} {timing}" if timing else printable(f"{outer.name}...")
            print(line, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


class _JsonLines:
    def __init__(self) -> None:
        self._last: tuple[_Stage | None, int] = (None, 0)

    def update(self, work: _Work) -> None:
        if not work.stages:
            return
        outer = work.stages[0]
        if outer is not self._last[0] or outer.done != self._last[1]:
            self._last = (outer, outer.done)
            line = {"type": "progress", "stage": outer.name, "done": outer.done}
            click.echo(json.dumps(line | {"total": outer.total}))

    def close(self) -> None:
        pass


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time: a bar stands in for the stream, to print above itself.
        print(printable(record.getMessage()), file=sys.stderr, flush=True)


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
