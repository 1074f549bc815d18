"""Plain CSV or TSV: one column for each electrode, and one row for each sample."""

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from copy import copy
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from device.arrays import Bools, Doubles
from device.electrodes import LEFT_OUT, reference_in, site
from device.errors import InputError
from device.limits import MAX_MARKS, MAX_RATE_HZ, MIN_RATE_HZ, check_duration, check_signal
from device.result import Note
from device.sources.base import Channel, Chunk, Facts, Mark, Source
from device.sources.boards import find_board
from device.sources.given import Given, unit_conflicts
from device.sources.packets import cut_at_gaps
from device.sources.tables.clock import Clock, ClockName, clock_name
from device.sources.tables.numbers import is_number, number, time_of_day_s
from device.sources.tables.rate import agreed_rate
from device.sources.tables.rows import RowReader
from device.sources.tables.side_columns import side_columns
from device.sources.tables.table import Table, names_electrodes
from device.sources.units import describe_filters, microvolts_per, unit_in

# A clock that is not computed from the sample count is judged over several seconds.
_ROWS_TO_JUDGE_A_CLOCK, _ROWS_IF_UNEVEN = 8192, 32768
_UNIX_TIME = 1e9


class ColumnSource(Source):
    def __init__(self, table: Table, given: Given) -> None:
        table, given = _as_enobio(table, given)
        self.name, self.warnings, self._table = table.name, [], table
        if not (given.channels or given.sidecars.channels or names_electrodes(table.header)):
            also = "" if given.rate_hz or table.header else ", and give the rate with --rate"
            raise InputError(
                f"{self.name} does not name the electrodes in its {table.width} columns. "
                f"List them in file order with --channels{also}."
            )
        self._side = side_columns(table)
        names = self._clock_names(given)
        guessed = {c: name for c, name in self._misnamed_clocks().items() if c not in names}
        self._clocks = self._read_clocks(names | guessed)
        chosen = self._choose(given, set(names if table.header else self._clocks))
        chosen = {c: kept for c, kept in chosen.items() if c not in guessed or site(kept.label)}
        self._clocks = {c: clock for c, clock in self._clocks.items() if c not in chosen}
        self._flags = [column for column in self._side.flags if column not in chosen]
        self.channels, self._columns = tuple(c.label for c in chosen.values()), list(chosen)
        self._check_not_shifted()
        self._units_uv = np.array([[microvolts_per(c.unit) or 1.0] for c in chosen.values()])
        shown = [found for clock in self._clocks.values() if (found := clock.shown())]
        board_hz = None
        if given.board and not (given.rate_hz or table.rate_in_titles()):
            board_hz = find_board(given.board).rate_hz
        self.rate_hz, notes = agreed_rate(table, given, shown, board_hz)
        self.warnings += notes + unit_conflicts(chosen.values())
        check_signal(self.name, len(chosen), self.rate_hz)
        # Trials under one running clock follow each other, and it shows any gap between them.
        self._pieces = [] if shown else [c for c in self._side.pieces if c not in chosen]
        self.facts = Facts.of(chosen.values(), (), describe_filters(table.titles))
        self.facts.marks = self._survey()

    def chunks(self) -> Iterator[Chunk]:
        columns, n_rows = self._columns, 0
        strict = [c for c, label in zip(columns, self.channels, strict=True) if site(label)]
        reader = self._reader([*columns, *self._flags], strict)
        missing, flagged = np.zeros(len(columns)), np.zeros(len(self._flags), dtype=int)
        try:
            with closing(self._timed(reader)) as blocks:
                for block, lost_s in blocks:
                    missing += np.isnan(block[: len(columns)]).sum(axis=1)
                    n_rows += block.shape[1]
                    with np.errstate(over="ignore"):
                        microvolts = block[: len(columns)] * self._units_uv
                    made_up = block[len(columns) :] == 1
                    microvolts[:, made_up.any(axis=0)] = np.nan
                    flagged += made_up.sum(axis=1)
                    for column, raised in zip(self._flags, made_up, strict=True):
                        self._blame(column, raised)
                    yield from cut_at_gaps(microvolts, lost_s)
        finally:
            self.warnings += [*reader.warnings(), *self._warnings(missing, flagged, n_rows)]

    def _warnings(self, missing: Doubles, flagged: np.ndarray, n_rows: int) -> Iterator[Note]:
        # Otherwise one dead column would show only as a recording with no clean signal.
        sparse = np.flatnonzero(missing - missing.min() > n_rows / 10)
        if names := [name for row in sparse if (name := site(self.channels[row]))]:
            message = (
                f"{', '.join(names)}: over a tenth of the cells are empty, and each is a gap. "
                "To screen without an electrode, write - for it in --channels."
            )
            yield Note("empty-cells", message)
        for column, count in zip(self._flags, flagged, strict=True):
            if count:
                message = (
                    f"{count} of {n_rows} rows are flagged as not measured by "
                    f"{self._called(column)}. Each is a gap."
                )
                yield Note("flagged-rows", message)

    def _reader(self, columns: list[int], strict: Sequence[int] = ()) -> RowReader:
        own = {c: f for c, f in self._side.converters.items() if c not in self._columns}
        return RowReader(self._table, [*self._clocks, *self._pieces, *columns], strict, own)

    def _timed(self, reader: RowReader) -> Generator[tuple[Doubles, Doubles], None, None]:
        """Blocks of the columns that ``_reader`` was given, and the time lost before each row."""
        clocks = {column: copy(clock) for column, clock in self._clocks.items()}
        pieces, n_rows = dict.fromkeys(self._pieces, math.nan), 0
        with closing(reader.blocks()) as blocks:
            for block in blocks:
                n_rows += block.shape[1]
                check_duration(self.name, n_rows / self.rate_hz)
                lost_s = np.zeros(block.shape[1])
                for column, values in zip([*clocks, *pieces], block, strict=False):
                    if column in clocks:
                        own_s = clocks[column].lost_s(values, self.rate_hz)
                    else:
                        own_s = (np.abs(np.diff(values, prepend=pieces[column])) > 0) / self.rate_hz
                        pieces[column] = values[-1]
                    self._blame(column, own_s > 0)
                    lost_s = np.maximum(lost_s, own_s)
                yield block[len(clocks) + len(pieces) :], lost_s

    def _blame(self, column: int, breaks: Bools) -> None:
        if breaks.any() and self._called(column) not in self.facts.breakers:
            self.facts.breakers.append(self._called(column))

    def _called(self, column: int) -> str:
        label = self._table.header[column] if self._table.header else ""
        return f"the column {label}" if label else f"column {column + 1}"

    def _survey(self) -> list[Mark]:
        """Read the events, and refuse more than one person, before any sample is screened."""
        people, events = (
            [column for column in kind if column not in self._columns]
            for kind in (self._side.people, self._side.events)
        )
        if not (people or events):
            return []
        seen: dict[int, set[float]] = {column: set() for column in people}
        changes: dict[int, list[tuple[float, float]]] = {column: [(0.0, -1)] for column in events}
        at_s = 0.0
        with closing(self._timed(self._reader([*people, *events]))) as blocks:
            for block, lost_s in blocks:
                times_s = at_s + np.cumsum(lost_s) + np.arange(len(lost_s)) / self.rate_hz
                at_s = times_s[-1] + 1 / self.rate_hz
                for column, values in zip(people, block, strict=False):
                    seen[column].update(values[~np.isnan(values)].tolist())
                    if len(seen[column]) > 1:
                        raise InputError(
                            f"{self.name} holds more than one person: {self._called(column)} "
                            "changes. Save each person's rows in a file of their own."
                        )
                for column, values in zip(events, block[len(people) :], strict=True):
                    codes = np.nan_to_num(values, nan=-1)
                    new = np.diff(codes, prepend=changes[column][-1][1]) != 0
                    changes[column] += zip(times_s[new], codes[new], strict=True)
                    if len(changes[column]) > 2 * MAX_MARKS:
                        raise InputError(
                            f"{self.name} has more marks than the limit of {MAX_MARKS}."
                        )
        texts = list(self._side.texts)
        return [
            Mark(onset_s, end_s - onset_s, texts[int(code)])
            for found in changes.values()
            for (onset_s, code), (end_s, _) in pairwise([*found, (at_s, -1)])
            if code >= 0
        ]

    def _clock_names(self, given: Given) -> dict[int, ClockName]:
        """The columns that may hold a time or an index, rather than a channel."""
        table = self._table
        names = {c: name for c, label in enumerate(table.header) if (name := clock_name(label))}
        if not table.header and given.channels:
            unnamed = [LEFT_OUT] * (table.width - len(given.channels)) + list(given.channels)
            first = (c for c in range(min(2, table.width)) if unnamed[c] == LEFT_OUT)
            names = dict.fromkeys(first, ClockName(wraps_after=2))
        for column, cells in enumerate(table.sample):
            if not math.isnan(time_of_day_s(cells[0])):
                names[column] = ClockName(unit_s=1.0)
            elif column in names and table.units and table.units[column]:
                names[column] = clock_name(table.units[column]) or names[column]
            elif not table.header and (value := number(cells[0], table.mark) or 0) > _UNIX_TIME:
                names[column] = ClockName(
                    unit_s=1e-3 if 1 < value / _UNIX_TIME / 1e3 < 10 else None
                )
        return {c: name for c, name in names.items() if c not in self._side.converters}

    def _misnamed_clocks(self) -> dict[int, ClockName]:
        """Whatever its name, a column of Unix times is a clock. So is a first one of seconds."""
        table, names = self._table, {}
        for column, label in enumerate(table.header):
            if site(label) or column in self._side.converters:
                continue
            cells = table.sample[column]
            values = np.array([number(cell, table.mark) for cell in cells], dtype=float)
            if len(values) < 20 or not (np.abs(values) < 1e20).all():
                continue
            steps = np.diff(values)
            rising = np.mean(steps >= 0) > 0.9
            for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
                times_s = values * unit_s
                if rising and times_s.min() > _UNIX_TIME and times_s.max() < 3 * _UNIX_TIME:
                    names[column] = ClockName(unit_s=unit_s)
            even = np.ptp(steps) < steps.mean() / 2
            if not column and even and 1 / MAX_RATE_HZ <= steps.mean() <= 1 / MIN_RATE_HZ:
                names.setdefault(column, ClockName())
        return names

    def _read_clocks(self, names: dict[int, ClockName]) -> dict[int, Clock]:
        clocks: dict[int, Clock] = {}
        for n_rows in (_ROWS_TO_JUDGE_A_CLOCK, _ROWS_IF_UNEVEN) if names else ():
            first = RowReader(self._table, list(names)).first_rows(n_rows)
            # Beside a column of whole seconds, one of milliseconds holds only what is left over.
            whole = any(
                not name.is_index and (name.unit_s or 1) == 1 and np.mean(np.diff(row) == 0) > 0.9
                for name, row in zip(names.values(), first, strict=True)
                if len(row) > 1
            )
            clocks = {}
            for (column, name), values in zip(names.items(), first, strict=True):
                if whole and name.unit_s and name.unit_s < 1 and (values * name.unit_s < 1).all():
                    name = replace(name, turn=round(1 / name.unit_s))
                clock = Clock(values, name)
                # Without a name to go by, a drifting electrode could pass for an uneven clock.
                named = name.unit_s or (self._table.header and self._table.header[column])
                if clock.usable and (clock.regular or named or values[0] > _UNIX_TIME):
                    clocks[column] = clock
            if first.shape[1] < n_rows or all(c.regular or c.shown() for c in clocks.values()):
                break
        return clocks

    def _choose(self, given: Given, clocks: set[int]) -> dict[int, Channel]:
        """``--channels`` may name every column, or only those that can be channels."""
        table = self._table
        own = table.header or ("",) * table.width
        columns = list(range(table.width))
        if given.channels is None or len(given.channels) != table.width:
            columns = [c for c in columns if c not in clocks and self._holds_numbers(c, own[c])]
            if given.channels is None or len(given.channels) != len(columns):
                columns = [c for c in columns if c not in self._side.converters]
        reference = reference_in(table.titles)
        chosen = given.select(
            [Channel(own[c], self._unit(c), reference=reference) for c in columns]
        )
        # An event column is mostly empty, and would only slow the parser down.
        return {
            columns[at]: channel
            for at, channel in chosen.items()
            if site(channel.label)
            or given.channels
            or all(map(is_number, table.sample[columns[at]]))
        }

    def _check_not_shifted(self) -> None:
        """Names that overlook a first column of times would each land on the wrong electrode."""
        table = self._table
        if self._columns[:1] == [0] and (name := site(self.channels[0])):
            first = np.array([number(cell, table.mark) for cell in table.sample[0]], dtype=float)
            if len(first) > 50 and Clock(first, ClockName()).regular:
                raise InputError(
                    f"The first column of {self.name} is named {name}, and it counts up like a "
                    "time or an index. Name the columns again, with that one included."
                )

    def _holds_numbers(self, column: int, label: str) -> bool:
        return site(label) is not None or any(map(is_number, self._table.sample[column]))

    def _unit(self, column: int) -> str:
        table = self._table
        if table.units and microvolts_per(table.units[column]):
            return table.units[column]
        return unit_in(table.header[column]) if table.header else ""


def _as_enobio(table: Table, given: Given) -> tuple[Table, Given]:
    """An ``.easy`` file has nanovolts, perhaps three accelerations, a marker and a time."""
    if table.header or Path(table.path).suffix.lower() != ".easy":
        return table, given
    if given.channels and table.width - len(given.channels) in (2, 5):
        others = [LEFT_OUT] * (table.width - len(given.channels))
        given = replace(given, channels=[*given.channels, *others])
    return replace(table, units=("nV",) * table.width), given
