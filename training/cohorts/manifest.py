"""A cohort's list of recordings, as people and spreadsheets save them."""

import math
import os
import re
import unicodedata
from pathlib import Path

from device.errors import InputError
from device.sources.small_table import numbered_rows
from training.cohorts.entry import Entry, Person
from training.cohorts.labels import classify, label_column
from training.cohorts.selection import USUAL, Selection
from training.cohorts.tasks import choose_task, listed_by_hand
from training.cohorts.words import is_missing

TABLE = "manifest.csv"

_REQUIRED = ("path", "subject")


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
    number = text.lower().removesuffix("hz").strip()
    # No EEG is sampled at 1.024 Hz, so that mark separates thousands.
    number = re.sub(r"^([1-3]?\d)[.,'\s](?=\d{3}([.,]\d+)?$)", r"\1", number)
    try:
        rate_hz = float(number.replace(",", "."))
    except ValueError:
        rate_hz = math.nan
    if not 0 < rate_hz < math.inf:
        raise InputError(f"{place} has the rate {text!r}, and a number of hertz is needed.")
    return rate_hz
