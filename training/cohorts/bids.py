"""A cohort in BIDS. All of a participant's sessions and runs of one task are one subject's."""

import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from device.errors import InputError
from device.sources import is_recording
from device.sources.small_table import numbered_rows
from device.sources.text import decode
from training.cohorts.entry import Entry, Person
from training.cohorts.labels import Levels, classify, label_column
from training.cohorts.selection import Selection
from training.cohorts.tasks import choose_task, task_in_name, warn_of_open_eyes
from training.cohorts.words import plain
from training.progress import log

TABLE = "participants.tsv"

_STANDARD_SUFFIXES = {".edf", ".bdf", ".vhdr", ".set", ".fif"}
_LATER_SPLIT = re.compile(r"_split-0*([2-9]|[1-9]\d+)_")  # a FIF's first part leads to these
_OPEN_EYES = re.compile(r"eyes?\W+(\w+\W+){0,2}open|open(ed)?\W+(\w+\W+)?eyes", re.IGNORECASE)
_MAX_SIDECAR_BYTES = 2**20


def read_bids(folder: Path, selection: Selection) -> list[Entry]:
    table, recordings = folder / TABLE, _recordings(folder, selection)
    rows = []
    for line, row in numbered_rows(table, ["participant_id"]):
        code = row["participant_id"]
        if code not in recordings and not selection.released:
            code = f"sub-{code}"
        if code in recordings:
            rows.append((code, f"Line {line} of {table}", row))
    if not rows:
        raise InputError(
            f"Nobody in {table} has a recording such as sub-01/eeg/sub-01_task-rest_eeg.edf."
        )
    if unlisted := sorted(recordings.keys() - {code for code, _, _ in rows}):
        log.warning("Left out, as they are not in %s: %s.", table, ", ".join(unlisted))
    levels = {} if selection.released else _levels(folder)
    column = label_column([row for _, _, row in rows], table, selection, levels)
    places = {
        row[column]: f"{table} gives {code} the {column} {row[column]!r}"
        for code, _, row in reversed(rows)
    }
    people = [(code, row[column]) for code, _, row in rows]
    classes = classify(people, folder, selection, places, levels.get(column))
    entries = []
    for code, place, row in rows:
        if (label := classes.get(row[column])) is not None:
            person = Person.from_row(_with_sex_spelled_out(row, levels), place)
            entries += [Entry(path, code, label, person=person) for path in recordings[code]]
    if selection.released:
        return entries
    # Some tables have a row for each session.
    entries = list({(entry.path, entry.label): entry for entry in entries}.values())
    kept = choose_task(entries, [task_in_name(e.path) for e in entries], folder, selection.task)
    if sidecar := _sidecar_of_open_eyes(folder, kept):
        warn_of_open_eyes(folder, f"{sidecar.name} says so")
    return kept


def _recordings(folder: Path, selection: Selection) -> dict[str, list[Path]]:
    found = [path for path in sorted(folder.glob("sub-*/**/*_eeg.*")) if path.name[0] != "."]
    paths = [path for path in found if path.suffix.lower() in _STANDARD_SUFFIXES]
    if selection.released:
        paths = [path for path in paths if "task-rest" in path.name.lower()] or paths
    else:
        # Another format counts unless it is a copy, beside the standard file.
        stems = {path.with_suffix("") for path in paths}
        paths += [p for p in found if p.with_suffix("") not in stems and is_recording(p)]
        paths = sorted(p for p in paths if not (p.suffix == ".fif" and _LATER_SPLIT.search(p.name)))
    by_code = defaultdict(list)
    for path in paths:
        by_code[path.relative_to(folder).parts[0]].append(path)
    return dict(by_code)


def _levels(folder: Path) -> dict[str, Levels]:
    """By column. A level is its description, or an object that holds one."""
    return {
        column.lower(): {
            plain(code): str(level.get("Description", "") if isinstance(level, dict) else level)
            for code, level in about["Levels"].items()
        }
        for column, about in _read_json(folder / "participants.json").items()
        if isinstance(about, dict) and isinstance(about.get("Levels"), dict)
    }


def _with_sex_spelled_out(row: dict[str, str], levels: dict[str, Levels]) -> dict[str, str]:
    coded = [column for column in ("sex", "gender") if row.get(column, "").isdecimal()]
    return row | {column: levels.get(column, {}).get(row[column], row[column]) for column in coded}


def _sidecar_of_open_eyes(folder: Path, entries: list[Entry]) -> Path | None:
    task = task_in_name(entries[0].path).partition("_")[0]
    for path in (folder / f"task-{task}_eeg.json", *(e.path.with_suffix(".json") for e in entries)):
        facts = _read_json(path)
        text = " ".join(
            str(facts.get(k, "")) for k in ("TaskName", "TaskDescription", "Instructions")
        )
        if _OPEN_EYES.search(text) and "close" not in text.lower():
            return path
    return None


def _read_json(path: Path) -> dict[str, Any]:
    """Empty where there is no such file."""
    if not path.is_file():
        return {}
    try:
        with path.open("rb") as file:
            content = json.loads(decode(file.read(_MAX_SIDECAR_BYTES)).lstrip("\ufeff"))
    except (OSError, ValueError, RecursionError):
        content = None
    if not isinstance(content, dict):
        log.warning("%s cannot be read as a JSON object, and is not used.", path)
        return {}
    return content
