"""The shape of a text table, judged from its first lines: separator, titles, header and numbers."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from device.electrodes import site
from device.errors import InputError
from device.limits import MAX_CHANNELS
from device.sources.tables.numbers import decimal_mark, is_number, is_text
from device.sources.text import File, line_blocks
from device.sources.units import microvolts_per

_HEAD_LINES = 300
_HEAD_CHARACTERS = 2**18
_SAMPLE_CELLS = 4000

#: Separators that are turned into tabs before a line is split.
SPACES, COMMA_SPACE = " ", ", "


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    path: File
    separator: str
    mark: str  # the decimal mark, as in ``numbers``
    titles: str  # the lines above the header, which may name the patient: never show them
    header: tuple[str, ...]  # empty if there is none, or else one name a column
    units: tuple[str, ...]  # likewise
    first_line: int  # of the samples, counted from 1
    width: int  # the cells in an ordinary row
    widest: int  # more, if the header names optional columns at the end
    sample: tuple[tuple[str, ...], ...]  # the first cells of each column

    def rate_in_titles(self) -> float | None:
        """The rate in a title such as ``Sample Rate = 250 Hz``, unless there is doubt."""
        marks = "." if self.separator == "," else ".,"
        found = re.findall(
            r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|srate|sfreq|fs|sampling(?= ?[:=]))"
            rf"(?:[ _]*\(?\[?hz)?[^\w\n]*(?:eeg_)?(\d+(?:[{marks}]\d+)?) ?(khz)?",
            self.titles.lower(),
        )
        rates = {float(value.replace(",", ".")) * (1000 if kilo else 1) for value, kilo in found}
        resampled = re.search("(re|down|up)-?sampl|original", self.titles.lower())
        return rates.pop() if len(rates) == 1 and not resampled else None


def read_head(path: File) -> dict[int, str]:
    """The first lines that are not blank, by their numbers."""
    head: dict[int, str] = {}
    number = characters = 0
    with closing(line_blocks(path)) as blocks:
        for line in (line for lines in blocks for line in lines):
            number += 1
            if line.strip():
                head[number] = line
                characters += len(line)
                if len(head) == _HEAD_LINES or characters > _HEAD_CHARACTERS:
                    break
    return head


def with_tabs(line: str, separator: str) -> str:
    if separator == SPACES:
        return "\t".join(line.split())
    return line.replace(COMMA_SPACE, "\t") if separator == COMMA_SPACE else line


def delimiter(separator: str) -> str:
    return "\t" if separator in (SPACES, COMMA_SPACE) else separator


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return with_tabs(line, separator).split(delimiter(separator))
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    return next(csv.reader([line], delimiter=separator[0], skipinitialspace=True))


def names_electrodes(cells: Sequence[str]) -> int:
    return sum(site(cell) is not None for cell in cells)


def sniff(name: str, path: File, head: dict[int, str]) -> Table:
    separator = _separator(list(head.values())[-8:])
    rows = {n: [cell.strip() for cell in split(line, separator)] for n, line in head.items()}
    rows = {n: cells for n, cells in rows.items() if any(cells)}
    _check_layout(name, list(rows.values()))
    data = {n: cells for n, cells in rows.items() if _holds_samples(cells)}
    if not data:
        if any(names_electrodes(re.split("[,;\t]", line)) > 1 for line in head.values()):
            raise InputError(f"{name} is empty: it names electrodes, and no samples follow.")
        raise InputError(
            f"{name} is not a recording: it is text with no table of numbers. "
            "Give the file that holds the samples, or export them as EDF or CSV."
        )
    width = Counter(map(len, reversed(data.values()))).most_common(1)[0][0]
    if width > MAX_CHANNELS or sum(site(cells[0]) is not None for cells in data.values()) > 1:
        raise InputError(
            f"{name} has {width} columns, and needs one column for each electrode, up to the limit "
            f"of {MAX_CHANNELS}. If it has one row for each electrode, transpose it."
        )
    # A title may hold a few numbers, but not as many as the rows of the table do.
    filled = Counter(sum(map(bool, cells)) for cells in data.values()).most_common(1)[0][0]
    full = [n for n, cells in data.items() if 2 * sum(map(bool, cells)) > filled]
    first = next((n for n in full if len(data[n]) >= width), full[0])
    if _counts_columns(data[first]) and first != full[-1]:
        first = full[full.index(first) + 1]
    above = {n: cells for n, cells in rows.items() if n < first}
    units = next((cells for cells in above.values() if _holds_units(cells)), [])
    header_line = _header_line({n: cells for n, cells in above.items() if cells != units}, filled)
    header = _listed("\n".join(head[n] for n in above), width)
    if header and not (header_line and names_electrodes(rows[header_line]) > 1):
        header_line = None
    elif header_line:
        header = _fitted(name, header_line, rows[header_line], data, width)
    if header_line:
        first = next(n for n in rows if n > header_line and (n in data or is_number(rows[n][0])))
    ordinary = [cells for n, cells in data.items() if n >= first and len(cells) >= width]
    sample = tuple(zip(*(cells[:width] for cells in ordinary), strict=True))
    if not sample:
        raise InputError(f"{name} has no regular table of numbers below line {first}.")
    spread = 1 + len(ordinary) * width // _SAMPLE_CELLS
    unquoted = separator == "," and not any('"' in head[n] for n in data)
    return Table(
        name=name,
        path=path,
        separator=separator,
        mark="." if unquoted else decimal_mark(name, [column[::spread] for column in sample]),
        titles="\n".join(head[n] for n in above if n != header_line),
        header=tuple(header[:width]),
        units=tuple((units + [""] * width)[:width]) if units else (),
        first_line=first,
        width=width,
        widest=max(width, len(header)) if header else _widest(ordinary, width),
        sample=sample,
    )


def _check_layout(name: str, rows: list[list[str]]) -> None:
    """Name the layouts that hold samples, but not as a column of numbers for each electrode."""
    last = [cells for cells in rows[-40:] if len(cells) == len(rows[-1])]
    if len(last) < 20 or any(names_electrodes(cells) > 1 for cells in rows):
        return
    columns = list(zip(*last, strict=True))
    for at, cells in enumerate(columns):
        if len(columns) < 16 and 2 * names_electrodes(cells) > len(cells):
            raise InputError(
                f"{name} is in long format: column {at + 1} names an electrode on each row. "
                "Pivot it to one column for each electrode, and one row for each sample."
            )
    cells = tuple(cell for column in columns[1:9] for cell in column)
    if all(re.fullmatch("[0-9A-F]{6}", cell) for cell in cells) and any(map(is_text, cells)):
        raise InputError(
            f"{name} holds hexadecimal counts, as on an OpenBCI board's SD card. Convert them to "
            "microvolts first."
        )


def _listed(titles: str, width: int) -> list[str]:
    """The columns' names from a title such as ``labels: COUNTER AF3 F7``, if they are all there."""
    lists = re.findall(r"\b(?:labels|channels|columns|names) ?[:=]([^:=\n]+)", titles, re.I)
    for text in lists:
        for names in (text.partition(",")[0].split(), re.findall(r"[^\s,;]+", text)):
            if len(names) == width and names_electrodes(names) > 1:
                return names
    return []


def _widest(rows: list[list[str]], width: int) -> int:
    """Slower sensors add the same cells to some rows, in a table that counts its rows."""
    wider = Counter(len(cells) for cells in rows if len(cells) > width)
    # Decimal commas split cells too, but into any number of them, and leave no decimal point.
    pointed = any("." in cell for cell in rows[0]) or max(wider, default=0) == width + 3
    counted = all(cells[0].isdigit() for cells in rows)
    return max(wider) if len(wider) == 1 and wider.total() > 2 and counted and pointed else width


def _separator(lines: list[str]) -> str:
    """The first separator that finds a fair share of the numbers that any does."""
    cells = [cell for line in lines for cell in line.split(COMMA_SPACE)]
    with_comma = [cell for cell in cells if "," in cell]
    # Old OpenBCI versions wrote "1, 2,50, 3,75" in a locale with decimal commas.
    decimal_commas = all(re.fullmatch(r" *-?\d+,\d+ *", cell) for cell in with_comma)
    if len(cells) > 2 * len(lines) and with_comma and decimal_commas:
        return COMMA_SPACE
    found = {}
    for separator in ("\t", ";", "|", ",", SPACES):
        rows = [split(line, separator) for line in lines]
        found[separator] = sum(is_number(cell) for row in rows if len(row) > 1 for cell in row)
    return next(mark for mark, count in found.items() if 2 * count >= max(found.values()))


def _holds_samples(cells: list[str]) -> bool:
    some = cells[:12]
    return sum(map(is_number, some)) >= max(2, sum(map(is_text, some))) or (
        len(cells) > 12 and 2 * sum(map(is_number, cells)) > len(cells)
    )


def _holds_units(cells: list[str]) -> bool:
    return 2 * sum(microvolts_per(cell) is not None for cell in cells) > len(cells)


def _counts_columns(cells: list[str]) -> bool:
    """A header of 0, 1, 2..., as pandas writes for an array."""
    numbers = [cell for cell in cells if is_number(cell)]
    counts = ([str(n + start) for n in range(len(numbers))] for start in (0, 1))
    return len(numbers) > 3 and numbers in counts


def _header_line(above: dict[int, list[str]], filled: int) -> int | None:
    """The last row that names electrodes, or else the last that is about as full as the table."""
    named = [n for n, cells in above.items() if names_electrodes(cells) > 1]
    full = [
        n
        for n, cells in above.items()
        if sum(map(bool, cells)) >= max(filled - 1, 2)
        and (_counts_columns(cells) or not _holds_samples(cells))
    ]
    return max(named or full, default=None)


def _fitted(
    name: str, line: int, header: list[str], data: dict[int, list[str]], width: int
) -> list[str]:
    """One name a column. A header that is one cell out would put each electrode in wrong place."""
    header = [header[0].lstrip("#% "), *header[1:]]
    if header[0] == "" and len(header) == width + 1 and header[-1]:
        header = header[1:]  # after a comment sign and a space
    while len(header) > width and not header[-1]:
        header.pop()
    rows = [cells for n, cells in data.items() if n > line and len(cells) == width]
    if len(header) < width and not any(any(cells[len(header) :]) for cells in rows):
        return header + [""] * (width - len(header))
    firsts = [cells[0] for cells in rows[:5]]
    if len(header) == width - 1 and firsts in (list("01234"), list("12345")):
        return ["", *header]  # R leaves its row numbers unnamed
    if len(header) < width or names_electrodes(header[width:]):
        raise InputError(
            f"The header on line {line} of {name} has {len(header)} names, and the rows below it "
            f"have {width} cells. Give each column one name; decimal commas need semicolons or "
            "tabs between the columns."
        )
    return header
