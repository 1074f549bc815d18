"""What BrainFlow and the OpenBCI GUI save: a board's rows, as the columns of a text table."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from device.arrays import Doubles
from device.errors import InputError
from device.limits import check_duration, check_signal
from device.result import Note
from device.sources.base import Chunk, Source
from device.sources.boards import BOARDS, Board, PacketCounter, find_board
from device.sources.given import Given
from device.sources.packets import PacketDecoder
from device.sources.tables.numbers import number, time_of_day_s
from device.sources.tables.rate import Shown, agreed_rate, counted_rate
from device.sources.tables.rows import RowReader
from device.sources.tables.table import Table, names_electrodes
from device.sources.units import same_rate

_UNIX_TIME_S = 1e9  # since 2001
_MOST_ADDED_COLUMNS = 4  # people append labels
_ROWS_TO_JUDGE_THE_RATE = 8192
_MOST_LOST = 32  # at once. A longer step may be a packet out of order.
_ADS1299_GAINS = (24, 12, 8, 6, 4, 2, 1)


def open_board_file(table: Table, given: Given) -> Source | None:
    """None if the table is not laid out by a board."""
    if table.titles.lstrip('"').startswith("%OpenBCI") or "EXG Channel 0" in table.header:
        given = replace(given, board=given.board or _stated_board(table))
        return BoardFile(table, _openbci_layout(table, given), given)
    if names_electrodes(table.header):
        return None
    if given.board is not None:
        layout = _placed(table, find_board(given.board))
        if misfit := _misfit(table, layout):
            raise InputError(
                f"{table.name} is not a BrainFlow file from {layout.name}: {misfit}. "
                f"{_suggestion(_recognised(table))}"
            )
    elif candidates := _recognised(table):
        chosen = [c for c in candidates if given.rate_hz and same_rate(c.rate_hz, given.rate_hz)]
        chosen = candidates if len(candidates) == 1 else chosen
        if not (given.channels and given.rate_hz and chosen):
            raise InputError(
                f"{table.name} is laid out as BrainFlow's files are, which state neither the rate "
                f"nor the wiring. {_suggestion(candidates)}"
            )
        layout = chosen[0]
    else:
        return None
    return BoardFile(table, layout, given)


class BoardFile(Source):
    """``layout`` gives the table's columns."""

    from_board = True

    def __init__(self, table: Table, layout: Board, given: Given) -> None:
        self.name, self.warnings = table.name, []
        labels = self._labels(table, layout, given)
        self.channels, self._table = tuple(labels.values()), table
        self.rail_uv = _rail_uv(table, layout)
        # A counter that never moves was made up by whatever wrote the file.
        if layout.counter_row is None or not _usual_step(table, layout.counter_row):
            layout = replace(layout, counter=None)
        board_hz = layout.rate_hz if given.board else None
        self.rate_hz, notes = agreed_rate(table, given, _shown(table, layout), board_hz)
        self.warnings += notes
        check_signal(self.name, len(labels), self.rate_hz)
        layout = replace(layout, rate_hz=self.rate_hz)
        self._layout, self._kept = (
            replace(_as_sent(layout), n_rows=table.width, rail_uv=self.rail_uv),
            list(labels),
        )

    def chunks(self) -> Iterator[Chunk]:
        layout, n_rows, first_s, last_s = self._layout, 0, math.nan, math.nan
        clock = layout.timestamp_row
        columns = [c for c in (*layout.eeg_rows, layout.counter_row, clock) if c is not None]
        in_ms = clock is not None and _values(self._table, clock)[-1] > 1000 * _UNIX_TIME_S
        reader = RowReader(self._table, columns, self._kept)
        decoder = PacketDecoder(layout, self.name, self._kept)
        with closing(reader.blocks()) as blocks, ExitStack() as ending:
            # Also when only a part of the file is wanted.
            ending.callback(lambda: self.warnings.extend(reader.warnings() + decoder.warnings()))
            for block in blocks:
                rows = np.zeros((self._table.width, block.shape[1]))
                rows[columns] = block
                # One version of the GUI has a row of zeros in place of the columns' names.
                if not n_rows and rows.shape[1] > 1 and not rows[:, 0].any():
                    rows = rows[:, 1:]
                if clock is not None:
                    rows[clock] /= 1000 if in_ms else 1
                    first_s, last_s = first_s if n_rows else rows[clock, 0], rows[clock, -1]
                n_rows += rows.shape[1]
                check_duration(self.name, n_rows / self.rate_hz)
                yield from decoder.decode(rows)
            yield from decoder.flush()
        if first_s > _UNIX_TIME_S and not decoder.gaps:
            self._check_rate(n_rows, float(last_s) - float(first_s))

    def _labels(self, table: Table, layout: Board, given: Given) -> dict[int, str]:
        rows = layout.eeg_rows
        if given.channels is not None and len(given.channels) == table.width:
            return {c: label for c, label in given.labels([""] * table.width).items() if c in rows}
        own = [table.header[row] if table.header else "" for row in rows]
        if given.channels is None and not names_electrodes(own):
            if given.board is None or layout.default_channels is None:
                usual = ",".join(layout.default_channels or ())
                raise InputError(
                    f"{self.name} does not say which electrodes its {len(rows)} channels were "
                    "wired to. List them in order with --channels"
                    + (f", or give --board {layout.name} if they were {usual}." if usual else ".")
                )
            own = list(layout.default_channels)
            message = (
                f"The default wiring of {layout.name} was assumed: {', '.join(own)}. "
                "If the electrodes were elsewhere, list them with --channels."
            )
            self.warnings.append(Note("default-wiring", message))
        return {rows[at]: label for at, label in given.labels(own).items()}

    def _check_rate(self, n_rows: int, span_s: float) -> None:
        """The whole file may show what its first rows did not."""
        if span_s > 5 and not 0.8 < n_rows / span_s / self.rate_hz < 1.25:
            message = (
                f"The file was read at {self.rate_hz:g} Hz, and its timestamps suggest "
                f"{n_rows / span_s:.0f} Hz. If they are right, the result means nothing: "
                "check --board and --rate."
            )
            self.warnings.append(Note("rate-in-doubt", message))


def _shown(table: Table, layout: Board) -> list[Shown]:
    """The rate by the timestamps, with the samples that the counter shows to be lost."""
    if layout.timestamp_row is None:
        return []
    counter, columns = layout.counter, [layout.timestamp_row, layout.counter_row or 0]
    times, numbers = RowReader(table, columns).first_rows(_ROWS_TO_JUDGE_THE_RATE)
    times = np.where((times > 0) & (times < 1e18), times, np.nan)
    times = np.where(times > 1000 * _UNIX_TIME_S, times / 1000, times)
    steps = np.ones(len(times))
    if counter and counter.samples == 1:
        numbers = np.where(np.abs(numbers) < 1e18, numbers, np.nan)
        counted = np.diff(numbers, prepend=np.nan) % counter.modulus / counter.step
        steps = np.where(counted < _MOST_LOST, counted, 1)
    shown = counted_rate(times, np.cumsum(steps), arrivals=True)
    return [shown] if shown else []


def _as_sent(layout: Board) -> Board:
    """The faults of a Cyton's radio link belong to its one rate. WiFi has others, and none."""
    if same_rate(layout.rate_hz, find_board(layout.name).rate_hz):
        return layout
    return replace(layout, early_inputs=0, bad_first_row=False, banks=None)


def _values(table: Table, column: int) -> Doubles:
    values = np.array([number(cell, table.mark) for cell in table.sample[column]], dtype=float)
    return np.where(np.abs(values) < 1e18, values, np.nan)


def _usual_step(table: Table, column: int) -> float | None:
    steps = np.diff(_values(table, column))
    counted = Counter(steps[steps > 0].tolist()).most_common(1)
    return counted[0][0] if counted else None


def _unix_times(table: Table) -> list[int]:
    last = (number(cells[-1], table.mark) or 0 for cells in table.sample)
    return [column for column, value in enumerate(last) if value > _UNIX_TIME_S]


def _rail_uv(table: Table, layout: Board) -> float | None:
    """No file states the gain, but a value beyond one gain's rail shows that it was lower."""
    if layout.rail_uv is None:
        return None
    peak = max(np.nan_to_num(np.abs(_values(table, row))).max() for row in layout.eeg_rows)
    rails = (layout.rail_uv * _ADS1299_GAINS[0] / gain for gain in _ADS1299_GAINS)
    return next((rail for rail in rails if peak <= 1.0001 * rail), None)


def _placed(table: Table, layout: Board) -> Board:
    """Move the layout one column on, if pandas has put its index in front."""
    if table.header[:2] != ("", "0"):
        return layout
    return replace(
        layout,
        n_rows=layout.n_rows + 1,
        eeg_rows=tuple(row + 1 for row in layout.eeg_rows),
        counter_row=None if layout.counter_row is None else layout.counter_row + 1,
        timestamp_row=None if layout.timestamp_row is None else layout.timestamp_row + 1,
    )


def _misfit(table: Table, layout: Board) -> str | None:
    """Why the table cannot be this board's. Early versions of BrainFlow had no marker column."""
    last = max(*layout.eeg_rows, layout.counter_row or 0, layout.timestamp_row or 0)
    if not max(last + 1, layout.n_rows - 1) <= table.width <= layout.n_rows + _MOST_ADDED_COLUMNS:
        return f"it has {table.width} columns, and that board writes {layout.n_rows}"
    if (times := _unix_times(table)) and layout.timestamp_row not in times:
        return f"its timestamps are in column {times[0] + 1}, which is not that board's place"
    if layout.counter is not None and layout.counter_row is not None:
        numbers = np.nan_to_num(_values(table, layout.counter_row))
        if (numbers % 1).any() or numbers.min() < 0:
            return f"column {layout.counter_row + 1} is not a packet counter"
        step = _usual_step(table, layout.counter_row)
        if step not in (None, layout.counter.step):
            return f"its counter steps by {step:g}, and that board's by {layout.counter.step}"
    return None


def _recognised(table: Table) -> list[Board]:
    """The boards whose counter and timestamps the table has, in the right columns."""
    times = _unix_times(table)
    placed = (_placed(table, layout) for layout in BOARDS)
    return [
        layout
        for layout in placed
        if layout.timestamp_row in times
        and layout.counter is not None
        and layout.counter_row is not None
        and not _misfit(table, layout)
        and _usual_step(table, layout.counter_row)
    ]


def _suggestion(candidates: list[Board]) -> str:
    if not candidates:
        return "Name the right board, or leave --board out and give --channels and --rate."
    names = " or ".join(layout.name for layout in candidates)
    return f"Name the board with --board (it fits {names}), and any other wiring with --channels."


def _stated_board(table: Table) -> str | None:
    """The Cyton that an OpenBCI header names, if it also has the facts that go with the name."""
    stated = re.search(r"BoardCyton(?:Serial|Wifi)(Daisy)?", table.titles)
    if not stated or table.rate_in_titles() is None:
        return None
    board, n_eeg = ("cyton-daisy", 16) if stated[1] else ("cyton", 8)
    return board if re.search(rf"Number of channels\W+{n_eeg}\b", table.titles) else None


def _openbci_layout(table: Table, given: Given) -> Board:
    """Every version has the counter and then the EEG. What follows, and the header, differ."""
    clocks = _unix_times(table) or [
        column for column, cells in enumerate(table.sample) if time_of_day_s(cells[-1]) >= 0
    ]
    n_eeg = sum(name.startswith("EXG Channel") for name in table.header)
    if stated := re.search(r"Number of channels\W+(\d{1,4})", table.titles):
        n_eeg = int(stated[1])
    n_eeg = n_eeg or next((n for n in (16, 8, 4) if n < min(clocks, default=table.width)), 0)
    if not 0 < n_eeg < min(clocks, default=table.width):
        raise InputError(
            f"{table.name} has too few columns for the OpenBCI file that it says it is."
        )
    if table.header[1:2] and table.header[0] in ("", "EXG Channel 0"):
        raise InputError(
            f"{table.name} is an OpenBCI file whose first column is no longer Sample Index. "
            "Use the file as the GUI saved it."
        )
    usual = {8: "cyton", 16: "cyton-daisy"}.get(n_eeg, "ganglion")
    board = find_board(usual if given.board is None else given.board)
    if given.board is not None and len(board.eeg_rows) != n_eeg:
        raise InputError(
            f"{table.name} has {n_eeg} channels, and {board.name} has {len(board.eeg_rows)}. "
            "Name the right board, or list the electrodes with --channels."
        )
    step = 2 if n_eeg == 16 and _usual_step(table, 0) == 2 else 1
    # Before version 5 the GUI joined a Daisy's packets itself, and not as BrainFlow does.
    by_brainflow = "EXG Channel 0" in table.header or "OpenBCI_GUI$" in table.titles
    if n_eeg == 16 and not (by_brainflow and step == 2):
        board = replace(board, early_inputs=0, bad_first_row=False)
    return replace(
        board,
        n_rows=table.width,
        eeg_rows=tuple(range(1, 1 + n_eeg)),
        counter_row=0,
        timestamp_row=clocks[0] if clocks else None,
        counter=PacketCounter(256, step) if n_eeg in (8, 16) else None,
    )
