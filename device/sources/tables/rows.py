"""The numbers in a text table, a block of rows at a time."""

import math
import re
from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from device.arrays import Doubles
from device.errors import InputError
from device.result import Note
from device.sources.tables.numbers import is_number, number, time_of_day_s
from device.sources.tables.table import Table, delimiter, names_electrodes, split, with_tabs
from device.sources.text import line_blocks

# Rows with nothing but separators are a spreadsheet's spacing, or samples that are all missing.
_MOST_SPACER_ROWS = 2
_SUMMARIES = {"total", "totals", "sum", "mean", "average"}
# NumPy then rejects a thousands mark, rather than take it for a decimal point.
_DECIMAL_COMMA = str.maketrans(",.", "._")


class RowReader:
    """One pass over some columns of a table. A missing value or a damaged row gives NaN.

    Text is an error in the ``strict`` columns, and NaN in the others.
    """

    def __init__(
        self,
        table: Table,
        columns: Sequence[int],
        strict: Collection[int] = (),
        converters: Mapping[int, Callable[[str], float]] | None = None,
    ) -> None:
        self._table, self._columns, self._strict = table, list(columns), set(strict)
        times = (c for c in columns if not math.isnan(time_of_day_s(table.sample[c][0])))
        self._own = {c: convert for c, convert in (converters or {}).items() if c in columns}
        self._times = set(times) - set(self._own)
        self._empty_rows = self._spacers = self._damaged = self._first_damaged = 0
        self._started = False
        # Not where the text says something of the samples, or most rows have some.
        last, between = table.widest - 1, re.escape(delimiter(table.separator))
        spare = last not in (converters or {}) and not (
            last < table.width and any(table.sample[last])
        )
        self._aside = (
            re.compile(rf"[^{between}]+{between}{{{last}}}[^\d{between}]{{2}}") if spare else None
        )

    def blocks(self) -> Generator[Doubles, None, None]:
        """Yield arrays of shape (n_columns, n_rows)."""
        table, first = self._table, 1
        with closing(line_blocks(table.path)) as blocks:
            for lines in blocks:
                skipped = max(table.first_line - first, 0)
                kept = self._without_asides(lines[skipped:])
                values = self._parse_quickly(kept)
                if values is None:
                    values = self._parse(kept, first + skipped)
                first += len(lines)
                if len(values):
                    self._started = True
                    yield values.T

    def first_rows(self, count: int) -> Doubles:
        """At least ``count`` rows, if there are so many, with the shape (n_columns, n_rows)."""
        first = [np.empty((len(self._columns), 0))]
        with closing(self.blocks()) as blocks:
            for block in blocks:
                first.append(block)
                if (count := count - block.shape[1]) <= 0:
                    break
        return np.hstack(first)

    def warnings(self) -> list[Note]:
        notes = []
        if self._damaged:
            message = (
                f"{self._damaged} row(s) are cut short or hold no samples, the first on line "
                f"{self._first_damaged}. Each counts as a gap."
            )
            notes.append(Note("damaged-rows", message))
        if self._spacers:
            message = f"{self._spacers} empty row(s) among the samples were taken as spacing."
            notes.append(Note("empty-rows", message))
        return notes

    def _without_asides(self, lines: list[str]) -> list[str]:
        """A time and a remark in a spare last column, such as a Muse's blink, is no sample."""
        if (aside := self._aside) is None:
            return lines
        return ["" if aside.match(line) else line for line in lines]

    def _parse_quickly(self, lines: list[str]) -> Doubles | None:
        """NumPy's parser, for a block with nothing unusual in it."""
        table, between = self._table, delimiter(self._table.separator)
        if between != table.separator:
            lines = [with_tabs(line, table.separator) for line in lines]
        lines = [line for line in lines if line]
        widths = {line.count(between) + 1 for line in lines}
        if self._empty_rows or not widths or min(widths) < table.width:
            return None
        if max(widths) > table.widest or any(line.count('"') % 2 for line in lines):
            return None
        if table.mark == ",":
            if between == ",":
                return None
            lines = "\n".join(lines).translate(_DECIMAL_COMMA).split("\n")
        converters: dict[Any, Callable[[str], float]] = dict.fromkeys(self._times, _time_or_fail)
        try:
            return np.loadtxt(
                lines,
                delimiter=between,
                usecols=self._columns,
                converters=converters | self._own or None,
                comments=None,
                quotechar='"',
                encoding=None,
                ndmin=2,
            )
        except ValueError:
            return None

    def _parse(self, lines: list[str], first: int) -> Doubles:
        rows: list[list[float]] = []
        gap = [math.nan] * len(self._columns)
        for line_number, line in enumerate(lines, first):
            if not line.strip(" "):
                continue
            cells = [cell.strip() for cell in split(line, self._table.separator)]
            if not any(cells):
                self._empty_rows += self._started or bool(rows)
                continue
            if self._empty_rows > _MOST_SPACER_ROWS:
                rows += [gap] * min(self._empty_rows, 2**16)
            else:
                self._spacers += self._empty_rows
            self._empty_rows = 0
            rows.append(self._row(cells, line_number) or gap)
        return np.array(rows, dtype=np.float64).reshape(-1, len(self._columns))

    def _value(self, column: int, cell: str) -> float | None:
        if column in self._own:
            return self._own[column](cell)
        return time_of_day_s(cell) if column in self._times else number(cell, self._table.mark)

    def _row(self, cells: list[str], line_number: int) -> list[float] | None:
        table = self._table
        is_summary = cells[0].lower().rstrip(":") in _SUMMARIES
        if len(cells) >= table.width and not any(cells[table.widest :]) and not is_summary:
            values = [self._value(column, cells[column]) for column in self._columns]
            text = [c for c, value in zip(self._columns, values, strict=True) if value is None]
            wrong = [column for column in text if column in self._strict]
            if wrong and any(is_number(cells[column]) for column in self._strict):
                raise InputError(
                    f"Line {line_number} of {table.name} has something other than a number in "
                    f"column {wrong[0] + 1}. Mend it, or leave the cell empty to mark a gap."
                )
            if not text or any(map(is_number, cells)):
                return [math.nan if value is None else value for value in values]
        if names_electrodes(cells) > 1 and _names(cells) != _names(table.header):
            raise InputError(
                f"Line {line_number} of {table.name} starts another table, with other columns. "
                "Save each recording in a file of its own."
            )
        self._damaged += 1
        self._first_damaged = self._first_damaged or line_number
        return None


def _time_or_fail(cell: str) -> float:
    seconds = time_of_day_s(cell.replace("_", "."))
    if math.isnan(seconds):
        raise ValueError(cell)
    return seconds


def _names(cells: Sequence[str]) -> list[str]:
    return [name for cell in cells if (name := cell.lstrip("#% "))]
