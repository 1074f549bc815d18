"""A cohort's list of recordings, and other small tables, as people and spreadsheets save them."""

import csv
import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from itertools import chain
from pathlib import Path

from device.errors import InputError
from device.limits import MAX_MANIFEST_ROWS
from device.sources.text import line_blocks
from training.cohorts.entry import Entry, Person
from training.cohorts.labels import classify, label_column
from training.cohorts.selection import USUAL, Selection
from training.cohorts.tasks import choose_task, listed_by_hand
from training.cohorts.words import is_missing

TABLE = "manifest.csv"

_REQUIRED = ("path", "subject")

_Row = tuple[int, list[str]]  # a line's number and its cells


def read_table(path: str | os.PathLike[str]) -> list[dict[str, str]]:
    """The rows of a CSV or TSV file, trimmed, by lower-case column name."""
    return [row for _, row in numbered_rows(path)]


def read_manifest(path: Path, selection: Selection = USUAL) -> list[Entry]:
    """Read columns ``path``, ``subject``, ``label`` and the optional ones of docs/cohorts.md.

    Paths are relative to the manifest's folder.
    """
    rows = numbered_rows(path, _REQUIRED)
    if not rows:
        raise InputError(f"{path} lists no recordings.")
    column = "label"
    if column not in rows[0][1] or selection.label_column is not None:
        column = label_column([row for _, row in rows], path, selection, {})
    places: dict[str, str] = {}
    for line, row in rows:
        if empty := [name for name in (*_REQUIRED, column) if not row[name]]:
            advice = " To leave the row out, write n/a." if empty == [column] else ""
            raise InputError(f"Line {line} of {path} has no {empty[0]}.{advice}")
        places.setdefault(row[column], f"Line {line} of {path} has the {column} {row[column]!r}")
    people = [(row["subject"], row[column]) for _, row in rows]
    classes = classify(people, path.parent, selection, places)
    rows = [(line, row) for line, row in rows if row[column] in classes]
    entries = _entries(path, [(line, row, classes[row[column]]) for line, row in rows])
    if selection.released:
        return entries
    if "task" in rows[0][1]:
        tasks = ["" if is_missing(row["task"]) else row["task"] for _, row in rows]
        return choose_task(entries, tasks, path.parent, selection.task)
    return listed_by_hand(entries, path.parent, selection.task)


def _entries(path: Path, rows: list[tuple[int, dict[str, str], int]]) -> list[Entry]:
    entries = []
    files: dict[Path, int] = {}
    subjects: dict[str, tuple[int, Entry]] = {}
    for line, row, label in rows:
        place = f"Line {line} of {path}"
        entry = _entry(row, label, path.parent, place)
        if (first_line := files.setdefault(entry.path.resolve(), line)) != line:
            raise InputError(f"{place} lists {row['path']} again, after line {first_line}.")
        # One person under two spellings would land on both sides of a split.
        first_line, first = subjects.setdefault(entry.subject.casefold(), (line, entry))
        if first.subject != entry.subject:
            raise InputError(
                f"{place} has the subject {entry.subject}, and line {first_line} has "
                f"{first.subject}. Spell one person one way, and two people differently."
            )
        if first.label != entry.label:
            raise InputError(
                f"{place} gives subject {entry.subject} another label than line {first_line} does."
            )
        entries.append(entry)
    return entries


def _entry(row: dict[str, str], label: int, folder: Path, place: str) -> Entry:
    names = row.get("channels", "")
    channels = re.split(r"\s*[,;|]\s*" if re.search("[,;|]", names) else r"\s+", names)
    return Entry(
        path=_find(folder, row["path"], place),
        subject=unicodedata.normalize("NFC", row["subject"]),
        label=label,
        rate_hz=_rate(row["rate"], place) if row.get("rate") else None,
        channels=tuple(channels) if names else None,
        board=row.get("board") or None,
        person=Person.from_row(row, place),
    )


def _find(folder: Path, written: str, place: str) -> Path:
    """Windows writes backslashes, and macOS takes accented letters apart."""
    slashed = written.replace("\\", "/")
    for name in (written, slashed, *(unicodedata.normalize(f, slashed) for f in ("NFC", "NFD"))):
        if os.path.isfile(path := folder / os.path.expanduser(name)):  # noqa: PTH111, PTH113
            return path
    advice = "" if written.isascii() else " If its letters look wrong, save the manifest as UTF-8."
    raise InputError(f"{place} lists {written}, and there is no file {folder / slashed}.{advice}")


def _rate(text: str, place: str) -> float:
    try:
        rate_hz = float(text.lower().removesuffix("hz").replace(",", "."))
    except ValueError:
        rate_hz = math.nan
    if not 0 < rate_hz < math.inf:
        raise InputError(f"{place} has the rate {text!r}, and a number of hertz is needed.")
    return rate_hz


def numbered_rows(
    path: str | os.PathLike[str], required: Collection[str] = ()
) -> list[tuple[int, dict[str, str]]]:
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
