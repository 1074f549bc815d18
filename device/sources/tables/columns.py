"""Plain CSV or TSV: one column for each electrode, and one row for each sample."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from device.electrodes import LEFT_OUT, site
from device.errors import InputError
from device.limits import check_duration, check_signal
from device.result import Note
from device.sources.base import Chunk, Source
from device.sources.given import Given, same_rate
from device.sources.layouts import find_layout
from device.sources.packets import cut_at_gaps
from device.sources.tables.clock import Clock, ClockName, clock_name
from device.sources.tables.numbers import is_number, number, time_of_day_s
from device.sources.tables.rows import RowReader
from device.sources.tables.table import Table, names_electrodes
from device.sources.units import microvolts_per, unit_in

_ROWS_TO_JUDGE_A_CLOCK = 8192


class ColumnSource(Source):
    def __init__(self, table: Table, given: Given) -> None:
        self.name, self.warnings, self._table = table.name, [], table
        if given.channels is None and not names_electrodes(table.header):
            also = "" if given.rate_hz or table.header else ", and give the rate with --rate"
            raise InputError(
                f"{self.name} does not name the electrodes in its {table.width} columns. "
                f"List them in file order with --channels{also}."
            )
        names = self._clock_names(given)
        self._clocks = self._read_clocks(names)
        labels = self._labels(given, set(names if table.header else self._clocks))
        self._clocks = {c: clock for c, clock in self._clocks.items() if c not in labels}
        self.channels, self._columns = tuple(labels.values()), list(labels)
        self._check_not_shifted()
        self._units_uv = np.array([[self._unit_uv(column)] for column in labels])
        self.rate_hz = self._rate(given)
        check_signal(self.name, len(labels), self.rate_hz)

    def chunks(self) -> Iterator[Chunk]:
        columns, n_rows = self._columns, 0
        strict = [c for c, label in zip(columns, self.channels, strict=True) if site(label)]
        reader = RowReader(self._table, [*columns, *self._clocks], strict)
        missing = np.zeros(len(columns))
        with closing(reader.blocks()) as blocks:
            for block in blocks:
                missing += np.isnan(block[: len(columns)]).sum(axis=1)
                n_rows += block.shape[1]
                check_duration(self.name, n_rows / self.rate_hz)
                lost_s = np.zeros(block.shape[1])
                for clock, values in zip(self._clocks.values(), block[len(columns) :], strict=True):
                    lost_s = np.maximum(lost_s, clock.lost_s(values, self.rate_hz))
                with np.errstate(over="ignore"):
                    microvolts = block[: len(columns)] * self._units_uv
                yield from cut_at_gaps(microvolts, lost_s)
        self.warnings += reader.warnings()
        # Otherwise one dead column would show only as a recording with no clean signal.
        sparse = np.flatnonzero(missing - missing.min() > n_rows / 10)
        if names := [name for row in sparse if (name := site(self.channels[row]))]:
            message = (
                f"{', '.join(names)}: over a tenth of the cells are empty, and each is a gap. "
                "To screen without an electrode, write - for it in --channels."
            )
            self.warnings.append(Note("empty-cells", message))

    def _clock_names(self, given: Given) -> dict[int, ClockName]:
        """The columns that may hold a time or an index, rather than a channel."""
        table = self._table
        names = {c: name for c, label in enumerate(table.header) if (name := clock_name(label))}
        if not table.header and given.channels:
            unnamed = [LEFT_OUT] * (table.width - len(given.channels)) + list(given.channels)
            names = {c: ClockName() for c in range(min(2, table.width)) if unnamed[c] == LEFT_OUT}
        for column, cells in enumerate(table.sample):
            if not math.isnan(time_of_day_s(cells[0])):
                names[column] = ClockName(unit_s=1.0)
            elif column in names and table.units and table.units[column]:
                names[column] = clock_name(table.units[column]) or names[column]
        return names

    def _read_clocks(self, names: dict[int, ClockName]) -> dict[int, Clock]:
        if not names:
            return {}
        first, n_rows = [], 0
        with closing(RowReader(self._table, list(names)).blocks()) as blocks:
            for block in blocks:
                first.append(block)
                if (n_rows := n_rows + block.shape[1]) >= _ROWS_TO_JUDGE_A_CLOCK:
                    break
        clocks = {}
        for (column, name), values in zip(names.items(), np.hstack(first), strict=True):
            clock = Clock(values, name)
            # Without a name to go by, a drifting electrode could pass for an uneven clock.
            named = name.unit_s or (self._table.header and self._table.header[column])
            if clock.usable and (clock.regular or named or values[0] > 1e9):
                clocks[column] = clock
        return clocks

    def _labels(self, given: Given, clocks: set[int]) -> dict[int, str]:
        """``--channels`` may name every column, or only those that can be channels."""
        table = self._table
        own = table.header or ("",) * table.width
        columns = list(range(table.width))
        if given.channels is None or len(given.channels) != table.width:
            columns = [c for c in columns if c not in clocks and self._holds_numbers(c, own[c])]
        labels = given.labels([own[column] for column in columns])
        # An event column is mostly empty, and would only slow the parser down.
        return {
            columns[at]: label
            for at, label in labels.items()
            if site(label) or given.channels or all(map(is_number, table.sample[columns[at]]))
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

    def _unit_uv(self, column: int) -> float:
        table = self._table
        in_row = microvolts_per(table.units[column]) if table.units else None
        return in_row or (unit_in(table.header[column]) if table.header else None) or 1.0

    def _rate(self, given: Given) -> float:
        stated_hz = self._table.rate_in_titles()
        if stated_hz is None and given.rate_hz is None and given.board is not None:
            given = replace(given, rate_hz=find_layout(given.board).rate_hz)
        shown = [(hz, clock) for clock in self._clocks.values() if (hz := clock.rate_hz())]
        if not shown:
            return given.rate(stated_hz)
        shown_hz, clock = max(shown, key=lambda pair: pair[1].certain)
        if stated_hz is None and given.rate_hz is None:
            if not clock.certain:
                message = (
                    f"The rate, {shown_hz:g} Hz, was worked out from a time column that is uneven "
                    "or has no unit. Confirm it with --rate."
                )
                self.warnings.append(Note("rate-from-times", message))
            return shown_hz
        rate_hz = given.rate(stated_hz)
        if not same_rate(rate_hz, shown_hz):
            raise InputError(
                f"The time column of {self.name} shows a rate of {shown_hz:g} Hz, and "
                f"{'its title' if stated_hz else '--rate'} says {rate_hz:g}. Mend the wrong one."
            )
        return rate_hz
