"""Which column holds the labels, and which of its values are controls and patients."""

import shlex
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from device.errors import InputError
from training.cohorts.selection import Selection
from training.cohorts.words import described_label, is_missing, parse_label, plain
from training.progress import log

#: What each code of a column stands for, as a BIDS ``participants.json`` gives it.
Levels = Mapping[str, str]

_COLUMNS = ("label", "group", "diagnosis", "dx")
# These may hold something else, so a 0 or a P in them is not taken for a label.
_VAGUE_COLUMNS = (
    *("type", "class", "condition", "status", "category", "cohort", "phenotype"),
    *("diagnosticgroup", "participantgroup", "participanttype", "subjectgroup", "subjecttype"),
)
_MOST_LISTED = 8


def label_column(
    rows: Sequence[Mapping[str, str]],
    table: Path,
    selection: Selection,
    levels: Mapping[str, Levels],
) -> str:
    """The one that was asked for, or else the usual one. Columns that disagree are refused."""
    header = {plain(name): name for name in rows[0]}
    if selection.label_column is not None:
        if plain(selection.label_column) not in header:
            raise InputError(
                f"{table} has no column called {selection.label_column}. "
                f"Its columns are {', '.join(rows[0])}."
            )
        return header[plain(selection.label_column)]
    usual = [header[name] for name in _COLUMNS if name in header]
    if usual and selection.released:
        return usual[0]
    named = {plain(value) for value in selection.labels or ()}
    readings, asked_for = {}, []
    for column in (*usual, *(header[name] for name in _VAGUE_COLUMNS if name in header)):
        values = [plain(row[column]) for row in rows]
        classes = _classes(values, selection, levels.get(column, {}))
        if named & classes.keys():
            asked_for.append(column)
        if any(column in usual or len(value) > 1 or value in named for value in classes):
            readings[column] = tuple(classes.get(value) for value in values)
    matching = asked_for or list(readings)
    if len({readings[column] for column in matching}) > 1:
        choices = " and ".join(f"{c} ({_counted(row[c] for row in rows)})" for c in matching)
        raise InputError(
            f"{table} has labels in {choices}, which differ. Choose with --label-column."
        )
    if not matching and not usual:
        raise InputError(
            f"{table} has no column called {', '.join(_COLUMNS[:-1])} or {_COLUMNS[-1]}. "
            f"Name the one that holds the labels with --label-column: {', '.join(rows[0])}."
        )
    return (matching or usual)[0]


def classify(
    people: Collection[tuple[str, str]],
    cohort: Path,
    selection: Selection,
    places: Mapping[str, str],
    levels: Levels | None = None,
) -> dict[str, int]:
    """The class of each value that is used, among pairs of a subject and a value.

    A value of neither class is refused, by the words that ``places`` has for it. Under
    ``--labels`` it is left out instead, with a warning, as a missing value always is.
    """
    values = [value for _, value in dict.fromkeys(people)]
    classes = _classes(map(plain, values), selection, levels or {})
    used = {value: classes[plain(value)] for value in values if plain(value) in classes}
    others = [value for value in values if value not in used]
    unknown = [value for value in others if not is_missing(value)]
    if unknown and not selection.labels:
        example = next((v for v, label in used.items() if label), unknown[0])
        raise InputError(
            f"{places[unknown[0]]}, which is neither control nor schizophrenia. The cohort has "
            f"{_counted(values)}. Say which to use, as in --labels {shlex.quote(example)}=patient."
        )
    if not used:
        raise InputError(f"{cohort} has no control and no patient, only {_counted(values)}.")
    if absent := [value for value in selection.labels or () if plain(value) not in classes]:
        log.warning("Nobody in %s has the label %s.", cohort, " or ".join(absent))
    if others:
        log.warning("Left out of %s, as neither control nor patient: %s.", cohort, _counted(others))
    for label, name in enumerate(("controls", "patients")):
        own = [value for value in values if used.get(value) == label]
        if len(set(map(plain, own))) > 1:
            log.warning("Taken together as the %s of %s: %s.", name, cohort, _counted(own))
    return used


def _classes(values: Iterable[str], selection: Selection, levels: Levels) -> dict[str, int]:
    """By plain value. The usual words stand for a class unless ``--labels`` has filled it."""
    found = set(values)
    named = {plain(v): label for v, label in (selection.labels or {}).items() if plain(v) in found}
    usual = {value: _usual_class(value, selection, levels) for value in found}
    return {v: c for v, c in usual.items() if c is not None and c not in named.values()} | named


def _usual_class(value: str, selection: Selection, levels: Levels) -> int | None:
    # A 1 or a P means whatever the cohort says that it means.
    if value in levels:
        described = described_label(levels[value])
        if described is not None or len(value) == 1:
            return described
    return parse_label(value, released=selection.released)


def _counted(values: Iterable[str]) -> str:
    counts = Counter(value or "n/a" for value in values).most_common()
    listed = ", ".join(f"{count} with {value!r}" for value, count in counts[:_MOST_LISTED])
    return listed + (" and more" if len(counts) > _MOST_LISTED else "")
