"""The people behind the exams, and which of them make up the cohort.

The counts are kept up one person at a time, so reading them costs the same in a study of any size.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from device.verdict.model import CLASSES
from firmware_py.storage.labels import OLDEST, SEXES, fold

#: Why an exam is not in the cohort. The first that applies is given.
LEFT_OUT = ("not-real", "no-signal", "no-subject", "conflict", "unlabelled")

_CONFLICTS_LISTED = 20


@dataclass(frozen=True, slots=True)
class Entry:
    """As much of an exam as the study needs."""

    number: int
    id: str
    subject: str
    label: str | None
    age: float | None
    sex: str | None
    real: bool  # neither simulated nor replayed
    usable: bool  # its samples are kept, and some of them are clean

    @property
    def key(self) -> str:
        """The same for all of one person's exams. No subject code holds a line break by now."""
        return fold(self.subject) if self.real and self.subject else f"\n{self.id}"


@dataclass(frozen=True)
class Person:
    exams: tuple[Entry, ...]  # the oldest first

    @cached_property
    def _given(self) -> dict[str, set[str]]:
        return {
            "label": {exam.label for exam in self.exams if exam.label},
            "sex": {SEXES[exam.sex[0].lower()] for exam in self.exams if exam.sex},
        }

    @property
    def subject(self) -> str:
        return self.exams[0].subject

    @property
    def conflicts(self) -> tuple[str, ...]:
        """The fields on which the exams disagree."""
        return tuple(name for name, values in self._given.items() if len(values) > 1)

    @property
    def label(self) -> str | None:
        return self._agreed("label")

    @property
    def sex(self) -> str | None:
        return self._agreed("sex")

    @property
    def age(self) -> float | None:
        """At the first exam that states one."""
        return next((exam.age for exam in self.exams if exam.age is not None), None)

    @property
    def in_cohort(self) -> list[Entry]:
        return [exam for exam in self.exams if not self.left_out(exam)]

    def left_out(self, exam: Entry) -> str | None:
        applies = (
            not exam.real,
            not exam.usable,
            not exam.subject,
            "label" in self.conflicts,
            not exam.label,
        )
        return next((why for why, found in zip(LEFT_OUT, applies, strict=True) if found), None)

    def _agreed(self, name: str) -> str | None:
        values = self._given[name]
        return next(iter(values)) if len(values) == 1 else None


class Roster:
    """It is the store's, and is used under the store's lock."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._people: dict[str, Person] = {}
        self._entries = {entry.id: entry for entry in entries}
        self._conflicts: dict[str, Person] = {}
        self._counts: Counter[tuple[Any, ...]] = Counter()
        by_person: dict[str, list[Entry]] = {}
        for entry in self._entries.values():
            by_person.setdefault(entry.key, []).append(entry)
        for key, exams in by_person.items():
            self._set(key, exams)

    def __len__(self) -> int:
        return len(self._entries)

    def put(self, entry: Entry) -> None:
        self.remove(entry.id)
        self._entries[entry.id] = entry
        before = self._people.get(entry.key)
        self._set(entry.key, [*(before.exams if before else ()), entry])

    def remove(self, exam_id: str) -> None:
        if entry := self._entries.pop(exam_id, None):
            self._set(entry.key, [e for e in self._people[entry.key].exams if e is not entry])

    def person(self, exam_id: str) -> Person:
        return self._people[self._entries[exam_id].key]

    def left_out(self, exam_id: str) -> str | None:
        return self.person(exam_id).left_out(self._entries[exam_id])

    def ids_left_out(self, why: str) -> list[str]:
        return [exam_id for exam_id in self._entries if self.left_out(exam_id) == why]

    def cohort(self) -> list[Person]:
        """In the order in which they first came."""
        people = (person for person in self._people.values() if person.in_cohort)
        return sorted(people, key=lambda person: person.exams[0].number)

    def census(self) -> dict[str, Any]:
        """The study's ``classes``, ``left_out`` and ``conflicts``, as docs/api.md has them."""
        return {
            "classes": {label: self._describe(label) for label in CLASSES},
            "left_out": {why: self._counts["left out", why] for why in LEFT_OUT},
            "conflicts": [
                {"subject": person.subject, "fields": list(person.conflicts)}
                for person in islice(self._conflicts.values(), _CONFLICTS_LISTED)
            ],
        }

    def _describe(self, label: str) -> dict[str, Any]:
        counts = self._counts
        by_age = {age: n for age in range(OLDEST + 1) if (n := counts.get(("age", label, age)))}
        return {
            "people": counts["people", label],
            "exams": counts["exams", label],
            "ages": {str(age): n for age, n in by_age.items()},
            "sexes": {sex: counts["sex", label, sex] for sex in SEXES.values()},
        }

    def _set(self, key: str, exams: list[Entry]) -> None:
        if before := self._people.pop(key, None):
            self._counts.subtract(_counted(before))
            self._conflicts.pop(key, None)
        if exams:
            person = Person(tuple(sorted(exams, key=lambda exam: exam.number)))
            self._people[key] = person
            self._counts.update(_counted(person))
            if person.conflicts:
                self._conflicts[key] = person


def _counted(person: Person) -> Iterator[tuple[Any, ...]]:
    for exam in person.exams:
        why = person.left_out(exam)
        yield ("left out", why) if why else ("exams", person.label)
    if person.in_cohort:
        yield "people", person.label
        yield "sex", person.label, person.sex
        if person.age is not None:
            yield "age", person.label, int(person.age)
