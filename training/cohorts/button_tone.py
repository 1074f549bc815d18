"""The button-tone data set (Ford et al. 2014), as Kaggle publishes it.

``demographic.csv`` gives each subject's group, and ``N.csv`` holds subject N's trials, one row a
sample, with or without a header. The trials are not continuous, so there is a gap between them.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from device.arrays import Doubles
from device.errors import InputError
from device.sources.base import Chunk, Source
from device.sources.small_table import read_table
from device.sources.text import line_blocks
from training.cohorts.entry import Entry, Person
from training.cohorts.words import parse_label
from training.progress import log

TABLE = "demographic.csv"

_RATE_HZ = 1024
_COUNTERS = ("subject", "trial", "condition", "sample")
_CHANNELS = (
    "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 "
    "Iz Oz POz Pz CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 TP8 "
    "CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2 VEOa VEOb HEOL HEOR Nose TP10"
)
_NEXT_SAMPLE = (0, 0, 0, 1)  # how the counters move within a trial
_BETWEEN_TRIALS_S = 1.0  # not recorded; any length keeps a window from spanning two


@dataclass(frozen=True, slots=True)
class Trials(Entry):
    """An entry that ``TrialSource`` reads."""


def find_trials(folder: Path) -> list[Entry]:
    """Each listed subject whose file is here, at any depth: Kaggle unpacks to ``7.csv/7.csv``."""
    files: dict[str, Path] = {}
    for path in sorted(folder.rglob("*.csv")):
        if path.is_file() and path.stem.isdecimal() and files.setdefault(path.stem, path) != path:
            raise InputError(f"{files[path.stem]} and {path} are the same subject. Remove one.")
    entries: list[Entry] = []
    rows = read_table(folder / TABLE) if files else []
    for row in rows:
        code, label = row.get("subject"), parse_label(row.get("group", ""))
        if not code or label is None:
            raise InputError(
                f"Each row of {folder / TABLE} needs a subject, and a group of 0 (control) or 1."
            )
        if code in files:
            person = Person.from_row(row, f"Subject {code} in {folder / TABLE}")
            entries.append(Trials(files[code], code, label, person=person))
    if unlisted := sorted(files.keys() - {entry.subject for entry in entries}):
        raise InputError(f"{folder / TABLE} gives no group for {files[unlisted[0]]}.")
    if len(entries) < len(rows):
        log.warning("%d of the %d subjects in %s have a file.", len(entries), len(rows), TABLE)
    return entries


class TrialSource(Source):
    def __init__(self, path: Path) -> None:
        self.name, self.rate_hz, self.warnings = str(path), _RATE_HZ, []
        with closing(line_blocks(path)) as blocks:
            first = [cell.strip(' "') for cell in next(blocks, [""])[0].split(",")]
        self._has_header = tuple(cell.lower() for cell in first[: len(_COUNTERS)]) == _COUNTERS
        self.channels = tuple(first[len(_COUNTERS) :] if self._has_header else _CHANNELS.split())
        self._width = len(_COUNTERS) + len(self.channels)
        if len(first) != self._width:
            raise InputError(
                f"{path} has {len(first)} columns, and a button-tone file has {self._width}."
            )

    def chunks(self) -> Iterator[Chunk]:
        last = None
        for rows in self._blocks():
            counters, samples = rows[:, : len(_COUNTERS)], rows[:, len(_COUNTERS) :].T
            before = counters[:1] - _NEXT_SAMPLE if last is None else last
            jumps = (np.diff(counters, axis=0, prepend=before) != _NEXT_SAMPLE).any(axis=1)
            for index, piece in enumerate(np.split(samples, np.flatnonzero(jumps), axis=1)):
                if piece.size:
                    yield Chunk(piece, _BETWEEN_TRIALS_S if index else 0.0)
            last = counters[-1:]

    def _blocks(self) -> Iterator[Doubles]:
        done = 0
        for lines in line_blocks(self.name):
            skipped = int(self._has_header and not done)
            if filled := [line for line in lines[skipped:] if line.strip()]:
                rows = self._parse(filled)
                if rows is None:
                    bad = next(line for line in filled if self._parse([line]) is None)
                    raise InputError(
                        f"Line {done + lines.index(bad) + 1} of {self.name} is not "
                        f"{self._width} numbers. If the file was cut short, download it again."
                    )
                yield rows
            done += len(lines)

    def _parse(self, lines: list[str]) -> Doubles | None:
        try:
            rows = np.loadtxt(lines, delimiter=",", comments=None, ndmin=2)
        except ValueError:
            return None
        return rows if rows.shape[1] == self._width else None
