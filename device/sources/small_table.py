"""Tables that are read whole, such as a manifest, as people and spreadsheets save them."""

import csv
import os
from collections import Counter
from collections.abc import Collection
from itertools import chain

from device.errors import InputError
from device.limits import MAX_MANIFEST_ROWS
from device.sources.text import line_blocks

_Row = tuple[int, list[str]]  # a line's number and its cells


def read_table(path: str | os.PathLike[str]) -> list[dict[str, str]]:
    return [row for _, row in numbered_rows(path)]


def numbered_rows(
    path: str | os.PathLike[str], required: Collection[str] = ()
) -> list[tuple[int, dict[str, str]]]:
    """Each row of a CSV or TSV file with its line, trimmed, by lower-case column name."""
    lines = []
    for text in chain.from_iterable(line_blocks(path)):
        lines.append(text + "\n")
        if len(lines) > MAX_MANIFEST_ROWS:
            raise InputError(f"{path} has more rows than the limit of {MAX_MANIFEST_ROWS}.")
    rows = max((_split(path, lines, mark) for mark in "\t;,|"), key=lambda r: _fit(r, required))
    if not rows:
        raise InputError(f"{path} is empty.")
    start = _header_at(rows, required)
    header_line, header = rows[start][0], [name.lower() for name in rows[start][1]]
    if missing := [name for name in required if name not in header]:
        raise InputError(
            f"{path} has no column called {' or '.join(missing)}. "
            f"Its header, on line {header_line}, needs {', '.join(required)}."
        )
    if twice := [name for name, count in Counter(header).items() if name and count > 1]:
        raise InputError(f"Line {header_line} of {path} names the column {twice[0]} twice.")
    table = []
    for line, cells in rows[start + 1 :]:
        if any(cells[len(header) :]):
            raise InputError(
                f"Line {line} of {path} has {len(cells)} cells, and the header has {len(header)}. "
                "Put quotes round a cell that holds the separator."
            )
        is_comment = cells[0].startswith("#") and not any(cells[1:])
        if not is_comment and cells != rows[start][1]:
            padded = zip(header, cells + [""] * len(header), strict=False)
            table.append((line, {name: cell for name, cell in padded if name}))
    return table


def _split(path: str | os.PathLike[str], lines: list[str], delimiter: str) -> list[_Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} of {path} cannot be read: {error}.") from error
    return [(line, cells) for line, cells in rows if any(cells)]


def _fit(rows: list[_Row], required: Collection[str]) -> tuple[int, int]:
    """The right separator finds the required names, and gives most rows the same width."""
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    named = max((_named(cells, required) for _, cells in rows), default=0)
    return named, max(widths.values(), default=0)


def _named(cells: list[str], required: Collection[str]) -> int:
    return len({cell.lower() for cell in cells} & set(required))


def _header_at(rows: list[_Row], required: Collection[str]) -> int:
    """Title rows fill fewer cells than the table's own. An index column may have no name."""
    named = [_named(cells, required) for _, cells in rows]
    if any(named):
        return named.index(max(named))
    filled = [sum(map(bool, cells[1:])) for _, cells in rows]
    usual = max(Counter(filled).items(), key=lambda item: item[::-1])[0]
    return next(at for at, count in enumerate(filled) if count >= usual)
