"""Which of a cohort's recordings are rest with the eyes closed."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from device.errors import InputError
from training.cohorts.entry import Entry
from training.cohorts.words import plain
from training.progress import log

_RESTING = r"(rest(ing)?(state)?|rs)(eeg)?"
_OPEN = re.compile(rf"eyes?open|openeyes?|^({_RESTING})?(eo|open(ed)?)({_RESTING})?\d*$")
_CLOSED = re.compile(rf"({_RESTING})?(ec|(eyes?)?closed?(eyes?)?)({_RESTING})?\d*")
_REST = re.compile(rf"{_RESTING}\d*$|(pre|post)?rest(?!r|o|l|a)|baseline\d*$")


def task_in_name(path: Path) -> str:
    """The BIDS task, with any other entity that tells of the eyes: ``rest_acq-EO``. Or nothing."""
    entities = dict(re.findall(r"(?:^|_)(task|ses|acq|run|rec)-([^_.]+)", path.name, re.IGNORECASE))
    entities = {key.lower(): value for key, value in entities.items()}
    task = entities.pop("task", "")
    eyes = [f"{key}-{value}" for key, value in entities.items() if _tells_of_eyes(_key(value))]
    return "_".join([task, *eyes]) if task else ""


def choose_task(
    entries: Sequence[Entry], tasks: Sequence[str], cohort: Path, asked: str | None
) -> list[Entry]:
    """The entries of the task that was ``asked`` for, or else of the one that is rest."""
    spellings: dict[str, str] = {}
    tasks = [spellings.setdefault(_key(task), task) for task in tasks]
    counts = Counter(tasks)
    if not any(counts):
        if asked is not None:
            log.warning("%s names no tasks, so --task leaves nothing out of it.", cohort)
        return list(entries)
    chosen = _usual(counts, cohort) if asked is None else _asked(counts, cohort, asked)
    kept = [entry for entry, task in zip(entries, tasks, strict=True) if task == chosen]
    del counts[chosen]
    if counts:
        log.warning(
            "In %s the task %s is used. Left out, unless --task names one: %s.",
            *(cohort, chosen or "with no name", _listed(counts)),
        )
    if lost := sorted({entry.subject for entry in entries} - {entry.subject for entry in kept}):
        log.warning("Left out, with no recording of that task: %s.", ", ".join(lost))
    if _is_open(chosen):
        warn_of_open_eyes(cohort, f"the task is {chosen}")
    return kept


def listed_by_hand(entries: Sequence[Entry], cohort: Path, asked: str | None) -> list[Entry]:
    """Where someone chose the files, their names only leave any out under ``--task``."""
    tasks = [task_in_name(entry.path) for entry in entries]
    if asked is not None:
        return choose_task(entries, tasks, cohort, asked)
    odd = [
        entry.path.name
        for entry, task in zip(entries, tasks, strict=True)
        if (not _is_rest(task) if task else _named_open(entry.path))
    ]
    if odd:
        log.warning(
            "By their names, %d recording(s) in %s, such as %s, are not rest with the eyes "
            "closed. They are used all the same; remove them if that is a mistake.",
            *(len(odd), cohort, odd[0]),
        )
    return list(entries)


def warn_of_open_eyes(cohort: Path, evidence: str) -> None:
    log.warning(
        "%s was recorded with the eyes open (%s), so its model holds only for open eyes.",
        *(cohort, evidence),
    )


def _usual(counts: Counter[str], cohort: Path) -> str:
    resting = [task for task in counts if _is_rest(task)] or [task for task in counts if not task]
    if len(resting) != 1:
        trouble = "several tasks that may be" if resting else "no task that is named as"
        raise InputError(
            f"{cohort} has {trouble} rest with the eyes closed. "
            f"Choose with --task: {_listed(counts)}."
        )
    return resting[0]


def _asked(counts: Counter[str], cohort: Path, asked: str) -> str:
    key = _key(re.sub(r"(?i)^task-", "", asked))
    exact = [task for task in counts if _key(task) == key]
    variants = [task for task in counts if _key(_parts(task)[0]) == key]
    found = exact or [task for task in variants if not _is_open(task)] or variants
    if len(found) != 1:
        raise InputError(
            f"{cohort} has {'several tasks' if found else 'no task'} called {asked}. "
            f"Choose with --task: {_listed(counts)}."
        )
    return found[0]


def _key(task: str) -> str:
    return re.sub(r"[\W_]", "", plain(task))


def _parts(task: str) -> list[str]:
    return re.split(r"_(?:ses|acq|run|rec)-", task)


def _tells_of_eyes(key: str) -> bool:
    return bool(_OPEN.search(key) or _CLOSED.fullmatch(key))


def _is_open(task: str) -> bool:
    return any(_OPEN.search(_key(part)) for part in _parts(task))


def _is_rest(task: str) -> bool:
    name = _key(_parts(task)[0])
    return bool(_REST.match(name) or _CLOSED.fullmatch(name)) and not _is_open(task)


def _named_open(path: Path) -> bool:
    name = f"{path.parent.name} {path.stem}"
    return any(_OPEN.search(_key(word)) for word in (name, *re.split(r"[\W_]", name)))


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{task or 'no name'} ({n} recordings)" for task, n in sorted(counts.items()))
