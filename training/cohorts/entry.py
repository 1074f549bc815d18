"""One recording of a cohort, and what a table says of the person in it."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from training.cohorts.words import is_missing, plain
from training.progress import log

_COLUMNS = {
    "site": re.compile(r"(recording|study)?(site|cent(er|re)|clinic)(id|name)?"),
    "age": re.compile(r"age\W*(in)?(y|yrs?|years?)?\W*"),
    "sex": re.compile(r"(sex|gender)\W*(m/f|f/m)?\W*"),
}
_SEXES = dict.fromkeys(("f", "female", "w", "woman"), "F") | dict.fromkeys(
    ("m", "male", "man"), "M"
)
# BIDS writes 89+ for the oldest, and DICOM writes 025Y.
_AGE = re.compile(r"\+?(\d+(?:[.,]\d*)?(?:e[+-]?\d+)?)\s*(?:\+|y|yrs?|years?)?", re.IGNORECASE)
_OLDEST = 120


@dataclass(frozen=True, slots=True)
class Person:
    site: str | None = None
    age: float | None = None  # in years
    sex: str | None = None  # F, M, or else as written

    @classmethod
    def from_row(cls, row: Mapping[str, str], place: str) -> Self:
        """An age that cannot be read is not known, and a warning names its ``place``."""
        site, age, sex = (_cell(row, name) for name in _COLUMNS)
        return cls(site, _years(age, place) if age else None, sex and _SEXES.get(plain(sex), sex))


@dataclass(frozen=True, slots=True)
class Entry:
    """``rate_hz``, ``channels`` and ``board`` supply what the recording's file does not state."""

    path: Path
    subject: str
    label: int  # 0 control, 1 schizophrenia
    rate_hz: float | None = None
    channels: tuple[str, ...] | None = None
    board: str | None = None
    person: Person = field(default_factory=Person)


def _cell(row: Mapping[str, str], name: str) -> str | None:
    columns = [name] if name in row else [c for c in row if _COLUMNS[name].fullmatch(plain(c))]
    if not columns or is_missing(row[columns[0]]):
        return None
    return " ".join(unicodedata.normalize("NFKC", row[columns[0]]).split())


def _years(text: str, place: str) -> float | None:
    number = _AGE.fullmatch(text)
    if number and 0 < (years := float(number[1].replace(",", "."))) <= _OLDEST:
        return years
    log.warning("%s has the age %r, which is not a number of years, and is not used.", place, text)
    return None
