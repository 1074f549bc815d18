"""A cohort with a folder for each class. A file in one is a subject; so is a folder of files."""

from collections import Counter
from pathlib import Path

from device.sources import is_recording
from device.verdict.model import CLASSES
from training.cohorts.entry import Entry
from training.cohorts.labels import classify
from training.cohorts.selection import Selection
from training.cohorts.tasks import listed_by_hand
from training.cohorts.words import parse_label, plain
from training.progress import log

_TEXT = {".csv", ".tsv", ".txt"}
_RELEASED_SUFFIXES = {".eea", ".edf", ".bdf", ".vhdr", ".set", ".fif", *_TEXT}
_HIDDEN = (".", "__MACOSX")


def read_class_folders(folder: Path, selection: Selection) -> list[Entry]:
    """Nothing, unless some folder is named for a class."""
    children = subfolders(folder)
    named = {plain(value) for value in selection.labels or ()}
    known = [
        child
        for child in children
        if plain(child.name) in named
        or parse_label(child.name, released=selection.released) is not None
    ]
    files = {child: recordings_in(child, selection) for child in known}
    suffixes = {path.suffix.lower() for paths in files.values() for path in paths}
    if not suffixes:
        return []
    for child in () if selection.released else sorted(set(children) - set(known)):
        paths = recordings_in(child, selection)
        if {path.suffix.lower() for path in paths} - (_TEXT - suffixes):
            files[child] = paths
        elif paths:
            log.warning("Left out, as its files seem not to be recordings: %s.", child)
    found = [
        (path, _code(path.relative_to(child)), child.name)
        for child in sorted(files)
        for path in files[child]
    ]
    places = {child.name: f"{folder} has recordings in {child.name!r}" for child in files}
    classes = classify([(code, name) for _, code, name in found], folder, selection, places)
    found = [(path, code, name) for path, code, name in found if name in classes]
    # Many labs number each class from one: 01.edf in two folders is two people.
    labels = [*classes.values()]
    groups = {
        name: CLASSES[label] if labels.count(label) == 1 or selection.released else name
        for name, label in classes.items()
    }
    uses = Counter(code for code, _ in {(code, groups[name]) for _, code, name in found})
    entries = [
        Entry(path, code if uses[code] == 1 else f"{groups[name]}/{code}", classes[name])
        for path, code, name in found
    ]
    return entries if selection.released else listed_by_hand(entries, folder, selection.task)


def subfolders(folder: Path) -> list[Path]:
    children = sorted(folder.iterdir())
    return [child for child in children if child.is_dir() and not child.name.startswith(_HIDDEN)]


def recordings_in(folder: Path, selection: Selection) -> list[Path]:
    """At any depth, less what is hidden and the tables that a run wrote."""
    paths = sorted(folder.rglob("*"))
    runs = {path.parent for path in paths if path.name == "fits" and not selection.released}
    return [
        path
        for path in paths
        if not any(part.startswith(_HIDDEN) for part in path.relative_to(folder).parts)
        and _is_recording(path, selection)
        and runs.isdisjoint(path.parents)
    ]


def _is_recording(path: Path, selection: Selection) -> bool:
    if selection.released:
        return path.suffix.lower() in _RELEASED_SUFFIXES
    return is_recording(path)


def _code(within: Path) -> str:
    return Path(within.name.removesuffix(".gz")).stem if len(within.parts) == 1 else within.parts[0]
