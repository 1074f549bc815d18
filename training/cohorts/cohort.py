"""A cohort: who is in it, their labels, and where their recordings are."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from device.errors import InputError
from device.verdict.model import CLASSES
from training.cohorts import button_tone
from training.cohorts.manifest import Entry, parse_label, read_manifest, read_table

_RECORDINGS = {".eea", ".edf", ".bdf", ".csv", ".tsv", ".txt", ".vhdr", ".set", ".fif"}
_BIDS_RECORDINGS = {".edf", ".bdf", ".vhdr", ".set", ".fif"}
_BIDS_LABEL_COLUMNS = ("label", "group", "diagnosis", "dx")


@dataclass(frozen=True, slots=True)
class Subject:
    code: str
    label: int  # an index into CLASSES
    recordings: tuple[Entry, ...]


def load_cohort(folder: Path) -> tuple[Subject, ...]:
    """Read a folder with a ``manifest.csv``, a BIDS folder, or one with a subfolder a class.

    The Warsaw and button-tone data sets are also read as they are published.
    """
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. A cohort is a folder of recordings.")
    if (folder / "manifest.csv").is_file():
        entries = read_manifest(folder / "manifest.csv")
    elif (folder / "participants.tsv").is_file():
        entries = _bids(folder)
    else:
        entries = _class_folders(folder) or _published(folder)
    if not entries:
        raise InputError(
            f"{folder} holds no cohort. It needs a subfolder of recordings for each class "
            "(norm and sch, or control and schizophrenia), a manifest.csv, or a BIDS layout."
        )
    by_code: dict[str, list[Entry]] = {}
    for entry in entries:
        by_code.setdefault(entry.subject, []).append(entry)
    for code, own in by_code.items():
        if len({entry.label for entry in own}) > 1:
            raise InputError(f"In {folder}, subject {code} is labelled with both classes.")
    return tuple(Subject(code, own[0].label, tuple(own)) for code, own in sorted(by_code.items()))


def _entry(path: Path, subject: str, label: int) -> Entry:
    return Entry(path=path, subject=subject, label=label, rate_hz=None, channels=None, board=None)


def _class_folders(folder: Path) -> list[Entry]:
    """A file in a class's folder is a subject; so is a folder of files in it."""
    found = []
    for child in sorted(path for path in folder.iterdir() if path.is_dir()):
        label = parse_label(child.name)
        if label is None:
            continue
        for path in sorted(child.rglob("*")):
            parts = path.relative_to(child).parts
            hidden = any(part.startswith((".", "__MACOSX")) for part in parts)
            if path.suffix.lower() in _RECORDINGS and not hidden:
                found.append((path, path.stem if len(parts) == 1 else parts[0], label))
    # Many labs number each class from one: 01.edf in both folders is two people.
    classes = Counter(code for code, _ in {(code, label) for _, code, label in found})
    return [
        _entry(path, code if classes[code] == 1 else f"{CLASSES[label]}/{code}", label)
        for path, code, label in found
    ]


def _published(folder: Path) -> list[Entry]:
    """The button-tone layout, or Warsaw's: h01.edf is a control, and s01.edf a patient."""
    if (folder / button_tone.TABLE).is_file():
        return button_tone.find_trials(folder)
    paths = [p for p in sorted(folder.iterdir()) if re.fullmatch(r"(?i)[hs]\d\d\.edf", p.name)]
    # s01.edf alone is as likely to mean subject 1.
    if not any(path.name[0] in "hH" for path in paths):
        return []
    return [_entry(path, path.stem, int(path.name[0] in "sS")) for path in paths]


def _bids(folder: Path) -> list[Entry]:
    """Each participant's resting recordings; all of them, where no task is named for rest."""
    table = folder / "participants.tsv"
    recordings = [
        path
        for path in sorted(folder.glob("sub-*/**/*_eeg.*"))
        if path.suffix.lower() in _BIDS_RECORDINGS and not path.name.startswith(".")
    ]
    recordings = [path for path in recordings if "task-rest" in path.name.lower()] or recordings
    entries = []
    for row in read_table(table):
        column = next((name for name in _BIDS_LABEL_COLUMNS if name in row), None)
        if column is None or "participant_id" not in row:
            raise InputError(
                f"{table} needs a participant_id column, and one of "
                f"{', '.join(_BIDS_LABEL_COLUMNS)}."
            )
        code, label = row["participant_id"], parse_label(row[column])
        own = [path for path in recordings if path.relative_to(folder).parts[0] == code]
        if own and label is None:
            raise InputError(
                f"{table} gives {code} the {column} {row[column]!r}, which is neither control "
                "nor schizophrenia. To use part of a cohort, list it in a manifest.csv."
            )
        entries += [_entry(path, code, label) for path in own if label is not None]
    return entries
