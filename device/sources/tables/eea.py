"""The Moscow format: one number a line, electrode after electrode."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from device.arrays import Doubles
from device.electrodes import MOSCOW, site
from device.errors import InputError
from device.limits import check_channels, check_duration, check_signal
from device.sources.base import Chunk, Source
from device.sources.given import Given
from device.sources.tables.numbers import decimal_mark, is_number, number
from device.sources.text import File, line_blocks

_RATE_HZ = 128
_PUBLISHED_LENGTH = 7680
_BLOCK_SAMPLES = 2**17
# Neighbouring electrodes correlate by far more than this, and misaligned stretches by far less.
_ALIGNED = 0.1


def is_one_column(lines: Sequence[str]) -> bool:
    """Whether the first lines of a file, but for a title, hold one number each."""
    return 2 * sum(is_number(_cell(line)) for line in lines[-20:]) > len(lines[-20:])


class EeaSource(Source):
    """The last electrode starts near the end of the file, so all of it is parsed on opening."""

    def __init__(self, path: File, head: Sequence[str], given: Given) -> None:
        self.name, self.warnings = given.name, []
        self._n_electrodes = len(given.channels or MOSCOW)
        check_channels(self.name, self._n_electrodes)
        labels = given.labels(given.channels or MOSCOW)
        self.channels, self._rows = tuple(labels.values()), list(labels)
        self.rate_hz = given.rate_hz or _RATE_HZ
        check_signal(self.name, len(labels), self.rate_hz)
        own = self._n_electrodes == len(MOSCOW) and self.rate_hz == _RATE_HZ
        if own and all(site(label) == MOSCOW[at] for at, label in labels.items()):
            self.origin = "eea"
        self._values = tempfile.SpooledTemporaryFile(16 * _BLOCK_SAMPLES)  # noqa: SIM115
        try:
            count = self._parse(path, decimal_mark(self.name, [[_cell(line) for line in head]]))
            # pandas writes 0 as the name of a lone column.
            self._first = int(_cell(head[0]) == "0" and count % self._n_electrodes == 1)
            count -= self._first
            self._length = count // self._n_electrodes
            if count != _PUBLISHED_LENGTH * len(MOSCOW):
                named = Path(path).suffix.lower() == ".eea"
                self.origin = self.origin if named else None
                if not named and not (given.channels and given.rate_hz):
                    raise InputError(
                        f"{self.name} is one column of {count} numbers, and a whole Moscow "
                        f"recording has {_PUBLISHED_LENGTH * len(MOSCOW)}. If it is whole, with "
                        "one electrode after another, give --channels and --rate."
                    )
                self._check_whole(count)
        except BaseException:
            self.close()
            raise
        self.duration_s = self._length / self.rate_hz

    def close(self) -> None:
        self._values.close()

    def chunks(self) -> Iterator[Chunk]:
        step = _BLOCK_SAMPLES // len(self._rows)
        for start in range(0, self._length, step):
            size = min(step, self._length - start)
            yield Chunk(np.stack([self._read(r * self._length + start, size) for r in self._rows]))

    def _parse(self, path: File, mark: str) -> int:
        count = n_lines = 0
        for lines in line_blocks(path):
            try:
                if mark == ",":
                    raise ValueError  # float() would take a thousands mark for a decimal point
                values = np.fromiter(map(float, lines), dtype=np.float64, count=len(lines))
            except ValueError:
                values = self._parse_slowly(lines, mark, n_lines, started=count > 0)
            self._values.write(values.tobytes())
            count, n_lines = count + len(values), n_lines + len(lines)
            check_duration(self.name, count / self._n_electrodes / self.rate_hz)
        return count

    def _parse_slowly(self, lines: list[str], mark: str, before: int, *, started: bool) -> Doubles:
        values: list[float] = []
        for at, line in enumerate(lines, before + 1):
            if not (cell := _cell(line)):
                continue
            if (value := number(cell, mark)) is not None:
                values.append(value)
            elif started or values:
                raise InputError(
                    f"Line {at} of {self.name} is not a number, and this format has one on each."
                )
        return np.array(values, dtype=np.float64)

    def _read(self, start: int, size: int) -> Doubles:
        self._values.seek(8 * (self._first + start))
        return np.frombuffer(self._values.read(8 * size), dtype=np.float64)

    def _check_whole(self, count: int) -> None:
        """A cut file shifts every electrode, even if its numbers still divide evenly."""
        if count % self._n_electrodes or not count:
            cause = f"which do not divide among {self._n_electrodes} electrodes"
        elif self._n_electrodes > 1 and not self._lines_up():
            cause = f"and its electrodes do not line up as {self._n_electrodes} of that length"
        else:
            return
        raise InputError(
            f"{self.name} is truncated or damaged: it has {count} numbers, {cause}. "
            "Copy or download it again."
        )

    def _lines_up(self) -> bool:
        """Electrodes on one head move together, and only their true length makes them do so."""
        length = self._length
        own = self._correlation(length)
        if short_of_a_second := -length % round(self.rate_hz):
            longer = range(length + 1, length + short_of_a_second + 1)
            if own < _ALIGNED or any(self._correlation(rival) > own for rival in longer):
                return False
        # A file cut exactly in half lines up at twice its apparent length.
        rival = self._correlation(_PUBLISHED_LENGTH) if length < _PUBLISHED_LENGTH else 0.0
        return rival < max(_ALIGNED, 2 * own)

    def _correlation(self, length: int) -> float:
        """The mean size of the correlation between neighbours, if each were ``length`` long."""
        count, size = self._length * self._n_electrodes, min(length, 2048)
        starts = range(0, count - size + 1, length)[: len(MOSCOW)]
        if len(starts) < 2 or size < 2:
            return 0.0
        rows = np.stack([self._read(start, size) for start in starts])
        # Steps rather than values, so that neither drift nor offset counts as agreement.
        steps = np.nan_to_num(np.diff(np.where(np.abs(rows) < 1e12, rows, math.nan)))
        steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-30)
        return float(np.abs(np.sum(steps[1:] * steps[:-1], axis=1)).mean())


def _cell(line: str) -> str:
    """A spreadsheet may add quotes and empty cells."""
    return line.strip().rstrip(",;\t").strip('"')
