"""Columns that say whose a row is, what was happening, and whether it was really measured."""

import math
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from device.electrodes import site
from device.limits import MAX_MARKS
from device.sources.tables.clock import name_words
from device.sources.tables.numbers import is_text
from device.sources.tables.table import Table

_NUMBERING = {"id", "no", "nr", "num", "number", "code", "name", "index", "idx", "identifier"}
_NUMBERING |= {"uid", "uuid", "key", "initials", "anon", "anonymous", "study", "nummer", "numero"}
_PERSON = {"subject", "subj", "sub", "participant", "patient", "person", "user", "proband"}
_PERSON |= {"pid", "sid", "volunteer", "vp", "pat", "pt", "mrn", "case", "individual", "student"}
_PERSON |= {"child", "client", "sbj", "versuchsperson", "teilnehmer", "proefpersoon", "sujet"}
_PERSON |= {"sujeto", "sujeito", "soggetto", "paciente", "paziente", "participante", "pacjent"}
_PERSON |= {"испытуемый", "пациент", "участник"}
_PERSON |= {person + suffix for person in _PERSON for suffix in ("id", "no", "nr", "num", "name")}
_PIECE = {"epoch", "trial", "segment", "session", "run", "recording", "file", "filename", "visit"}
_EVENT = {"event", "marker", "mark", "annotation", "note", "comment", "condition", "label", "state"}
_EVENT |= {"stage", "task", "description", "trigger", "phase", "activity", "eye", "status"}
_MADE_UP = {"interpolated", "interpolation", "interp", "imputed", "filled", "padded", "missing"}
_MADE_UP |= {"lost", "dropped", "invalid", "bad", "artifact", "artefact", "rejected", "synthetic"}
_MADE_UP |= {"extrapolated", "inserted", "repeated", "duplicate", "duplicated"}
_MADE_UP |= {"reconstructed", "fake", "interpoliert"}
_MEASURED = {"valid", "validity", "validation"}
_FILLERS = {
    "eeg",
    "is",
    "was",
    "flag",
    "indicator",
    "sample",
    "row",
    "data",
    "packet",
    "value",
    "gap",
}
_NO, _YES = {"false", "no", "f", "n"}, {"true", "yes", "t", "y"}


@dataclass(slots=True)
class SideColumns:
    """Found by their names. Each has a converter, which turns a cell into a number."""

    people: list[int] = field(default_factory=list)
    pieces: list[int] = field(default_factory=list)
    events: list[int] = field(default_factory=list)  # each number is a place in ``texts``
    flags: list[int] = field(default_factory=list)  # 1 for a row that was not measured
    converters: dict[int, Callable[[str], float]] = field(default_factory=dict)
    texts: dict[str, int] = field(default_factory=dict)

    def event(self, cell: str) -> float:
        # A block with decimal commas reaches here with its points changed.
        text = cell.strip().replace("_", " ").replace(".", " ")
        if not re.search(r"[^\W\d]", text) or len(self.texts) > MAX_MARKS:
            return math.nan
        return self.texts.setdefault(text, len(self.texts))


def side_columns(table: Table) -> SideColumns:
    found = SideColumns()
    for column, label in enumerate(table.header):
        plain = re.sub(r"(?<=\w)\s*[(\[].*[)\]]$", "", label)  # as in "Valid (0/1)"
        own, cells = set(name_words(plain)), table.sample[column]
        if site(label) or re.search(r"\d", plain):
            continue
        topic = {word.removesuffix("s") for word in own - _NUMBERING}
        if (topic <= _PERSON and (topic or own & {"id", "name", "initials"})) and _lasts(cells):
            kind, converter = found.people, _identity
        elif topic and topic <= _PIECE and _lasts(cells):
            kind, converter = found.pieces, _identity
        elif own - _FILLERS and own - _FILLERS <= _MADE_UP:
            kind, converter = found.flags, _raised
        elif own - _FILLERS and own - _FILLERS <= _MEASURED:
            kind, converter = found.flags, lambda cell: 1 - _raised(cell)
        elif (own | topic) & _EVENT and any(not cell or is_text(cell) for cell in cells):
            kind, converter = found.events, found.event
        else:
            continue
        kind.append(column)
        found.converters[column] = converter
    return found


def _lasts(cells: tuple[str, ...]) -> bool:
    """An ID that numbers rows or packets is another on almost every row."""
    changes = sum(one != other for one, other in pairwise(cells))
    return 2 * changes < len(cells) or (len(set(cells)) < len(cells) / 20 and is_text(cells[0]))


def _identity(cell: str) -> float:
    name = re.sub(r"[._,]0+$|[\W_]", "", cell.strip().casefold())
    return math.nan if name in ("", "na", "nan", "null", "none") else zlib.crc32(name.encode())


def _raised(cell: str) -> float:
    """1 or 0, and NaN for a cell that says neither."""
    text = cell.strip().lower()
    if text in _YES | _NO:
        return float(text in _YES)
    return float(bool(re.search("[1-9]", text))) if re.fullmatch(r"[-\d.,_]*\d", text) else math.nan
