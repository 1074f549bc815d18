"""A cohort: who is in it, their labels, and where their recordings are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from device.errors import InputError
from training.cohorts import bids, button_tone, manifest
from training.cohorts.class_folders import read_class_folders, recordings_in, subfolders
from training.cohorts.entry import Entry
from training.cohorts.selection import USUAL, Selection
from training.cohorts.words import plain
from training.progress import log


@dataclass(frozen=True, slots=True)
class Subject:
    code: str
    label: int  # an index into CLASSES
    recordings: tuple[Entry, ...]
    site: str | None = None
    age: float | None = None  # in years; the mean, where the recordings differ
    sex: str | None = None  # F, M, or else as the cohort writes it


def load_cohort(folder: Path, selection: Selection = USUAL) -> tuple[Subject, ...]:
    """Read a folder with a ``manifest.csv``, a BIDS folder, or one with a subfolder a class.

    The Warsaw and button-tone data sets are also read as they are published, and a folder of
    cohorts is read as several sites. Whatever is left out is logged as a warning.
    """
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. A cohort is a folder of recordings.")
    if (folder / manifest.TABLE).is_file():
        return _subjects(manifest.read_manifest(folder / manifest.TABLE, selection), folder)
    if (folder / bids.TABLE).is_file():
        return _subjects(bids.read_bids(folder, selection), folder)
    if entries := read_class_folders(folder, selection) or _published(folder):
        if selection.label_column is not None:
            log.warning("%s has no table of labels, so --label-column is not used.", folder)
        return _subjects(entries, folder)
    children = [child for child in subfolders(folder) if recordings_in(child, selection)]
    if any((child / name).is_file() for child in children for name in (manifest.TABLE, bids.TABLE)):
        return load_cohorts(children, selection)
    advice = ""
    if 1 < len(children) < 10:
        names = ", ".join(child.name for child in children)
        advice = f" If its folders ({names}) are classes, say which is which with --labels."
    raise InputError(
        f"{folder} holds no cohort. It needs a subfolder of recordings for each class (norm and "
        f"sch, or control and schizophrenia), a manifest.csv, or a BIDS layout.{advice}"
    )


def load_cohorts(folders: Sequence[Path], selection: Selection = USUAL) -> tuple[Subject, ...]:
    """Of several folders each is a site, unless it states its own, and prefixes its codes."""
    if len(folders) == 1:
        return load_cohort(folders[0], selection)
    subjects = [
        replace(subject, code=f"{name}/{subject.code}", site=subject.site or name)
        for folder, name in zip(folders, _names(folders), strict=True)
        for subject in load_cohort(folder, selection)
    ]
    return _one_spelling(sorted(subjects, key=lambda subject: subject.code))


def _names(folders: Sequence[Path]) -> list[str]:
    """Each folder's name, with as many of its parents' as tell them all apart."""
    paths = [folder.resolve() for folder in folders]
    if not paths:
        raise InputError("No cohort was given.")
    if twice := [path for path in paths if paths.count(path) > 1]:
        raise InputError(f"The cohort {twice[0]} is given twice.")
    for depth in range(1, max(len(path.parts) for path in paths)):
        names = ["-".join(path.parts[1:][-depth:]) for path in paths]
        if len({name.casefold() for name in names}) == len(names):
            return names
    return [f"{path.name}-{number}" for number, path in enumerate(paths, 1)]


def _subjects(entries: Sequence[Entry], folder: Path) -> tuple[Subject, ...]:
    by_code: dict[str, list[Entry]] = {}
    for entry in entries:
        by_code.setdefault(entry.subject, []).append(entry)
    subjects = []
    for code, own in sorted(by_code.items()):
        if len({entry.label for entry in own}) > 1:
            raise InputError(f"In {folder}, subject {code} is labelled with both classes.")
        ages = [entry.person.age for entry in own if entry.person.age is not None]
        site = _first([entry.person.site for entry in own], f"site of {code}")
        sex = _first([entry.person.sex for entry in own], f"sex of {code}")
        age = fmean(set(ages)) if ages else None
        subjects.append(Subject(code, own[0].label, tuple(own), site, age, sex))
    return _one_spelling(subjects)


def _first(values: Sequence[str | None], what: str) -> str | None:
    stated = [value for value in values if value is not None]
    if others := [value for value in stated if plain(value) != plain(stated[0])]:
        log.warning(
            "The %s is given as %s and as %s. The first is used.", what, stated[0], others[0]
        )
    return stated[0] if stated else None


def _one_spelling(subjects: Sequence[Subject]) -> tuple[Subject, ...]:
    """Leeds and LEEDS are one site."""
    sites: dict[str, str] = {}
    return tuple(
        replace(s, site=s.site and sites.setdefault(plain(s.site), s.site)) for s in subjects
    )


def _published(folder: Path) -> list[Entry]:
    """The button-tone layout, or Warsaw's: h01.edf is a control, and s01.edf a patient."""
    if (folder / button_tone.TABLE).is_file():
        return button_tone.find_trials(folder)
    paths = [p for p in sorted(folder.iterdir()) if re.fullmatch(r"(?i)[hs]\d\d\.edf", p.name)]
    # s01.edf alone is as likely to mean subject 1.
    if not any(path.name[0] in "hH" for path in paths):
        return []
    return [Entry(path, path.stem, int(path.name[0] in "sS")) for path in paths]
