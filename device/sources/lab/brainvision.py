"""BrainVision: a header, a file of samples, and perhaps a file of marks.

It is read here because MNE drops each channel's reference, and refuses samples that are stored
as text one channel after another. The tests compare with MNE.
"""

import math
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path, PureWindowsPath
from typing import IO

import numpy as np

from device.arrays import Doubles
from device.electrodes import reference_in
from device.errors import InputError
from device.limits import MAX_MARKS, check_channels, check_duration, check_signal
from device.result import Note
from device.sources.base import Channel, Chunk, Facts, Mark, Source
from device.sources.given import Given, unit_conflicts
from device.sources.text import beside, line_blocks, open_binary
from device.sources.units import describe_filters, microvolts_per

_BLOCK_SAMPLES = 2**17
_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
# A row of the Recorder's table: channel, resolution, unit, time constant, high cutoff, notch.
_AMPLIFIER_ROW = re.compile(r"1\s+\S+\s+\d+\s+[\d.]+\s+\S?V\s+(DC|[\d.]+)\s+([\d.]+)\s+(\S+)")


class BrainVisionSource(Source):
    def __init__(self, path: Path, given: Given) -> None:
        self.name, self.warnings, self._path = given.name, [], path
        self._fields = _fields(path)
        if self._text("datatype", "TIMEDOMAIN") != "TIMEDOMAIN":
            raise InputError(f"{self.name} holds spectra or complex numbers, not the EEG itself.")
        self._width = round(self._number("NumberOfChannels"))
        check_channels(self.name, self._width)
        described = [self._channel(at) for at in range(self._width)]
        chosen = given.select([channel for channel, _ in described])
        self.channels, self._rows = tuple(c.label for c in chosen.values()), list(chosen)
        self._scales = np.array(
            [[described[at][1] * (microvolts_per(c.unit) or 1.0)] for at, c in chosen.items()]
        )
        self.rate_hz = given.rate(_rounded(1e6 / self._number("SamplingInterval")))
        check_signal(self.name, len(chosen), self.rate_hz)
        self.facts = Facts.of(chosen.values(), self._marks(), self._filters())
        self.warnings += unit_conflicts(chosen.values())
        self._by_channel = self._text("dataorientation", "MULTIPLEXED") == "VECTORIZED"
        with ExitStack() as stack:
            self._file, self._type = self._open_samples(stack)
            self._length = self._count_samples()
            self.duration_s = self._length / self.rate_hz
            check_duration(self.name, self.duration_s)
            self._resources = stack.pop_all()

    def close(self) -> None:
        self._resources.close()

    def chunks(self) -> Iterator[Chunk]:
        step = _BLOCK_SAMPLES // self._width
        for start in range(0, self._length, step):
            size = min(step, self._length - start)
            if self._by_channel:
                counts = np.stack([self._read(r * self._length + start, size) for r in self._rows])
            else:
                counts = self._read(start * self._width, size * self._width)
                counts = counts.reshape(size, -1).T[self._rows]
            with np.errstate(invalid="ignore", over="ignore"):
                microvolts = counts * self._scales
            yield Chunk(microvolts)

    def _read(self, start: int, size: int) -> np.ndarray:
        self._file.seek(start * self._type.itemsize)
        content = self._file.read(size * self._type.itemsize)
        if len(content) < size * self._type.itemsize:
            raise InputError(f"{self.name} became shorter while it was being read.")
        return np.frombuffer(content, self._type)

    def _text(self, key: str, default: str = "") -> str:
        return (self._fields.get(key) or default).upper()

    def _number(self, key: str, default: float | None = None) -> float:
        value = _float(self._fields.get(key.lower(), ""))
        if 0 < value < 1e15:
            return value
        if default is None:
            raise self._damaged(f"{key} is missing, or is not a number above zero")
        return default

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"{self.name} has a damaged header: {cause}. Copy or export it again.")

    def _channel(self, at: int) -> tuple[Channel, float]:
        """The channel, and its units for each count."""
        if (entry := self._fields.get(f"ch{at + 1}")) is None:
            raise self._damaged(f"channel {at + 1} is not described")
        label, reference, resolution, unit = _cells(entry, 4)
        if not math.isfinite(scale := _float(resolution or "1")):
            raise self._damaged(f"the resolution of channel {at + 1} is not a number")
        is_eeg = not unit or microvolts_per(unit) is not None
        reference = reference or self._fields.get("reference", "")
        return Channel(label, unit, is_eeg, reference=reference), scale

    def _other_file(self, key: str, suffixes: tuple[str, ...]) -> Path | None:
        """Renaming a recording's files leaves the old names in its header.

        One of the header's own name comes first, as the old name may by now be someone else's.
        """
        named = PureWindowsPath(self._fields.get(key, "").replace("$b", self._path.stem))
        names = [self._path.stem + named.suffix, named.name] if named.suffix else [named.name]
        names += [self._path.stem + suffix for suffix in suffixes]
        return next(filter(None, (beside(self._path, name) for name in names if name)), None)

    def _marks(self) -> list[Mark]:
        path = self._other_file("markerfile", (".vmrk",))
        if path is None:
            if self._fields.get("markerfile"):
                message = "The marker file is missing, so bad spans and joins cannot be left out."
                self.warnings.append(Note("marks-missing", message))
            return []
        entries = (_cells(v, 4) for key, v in _fields(path).items() if re.fullmatch(r"mk\d+", key))
        return [
            Mark((_float(at) - 1) / self.rate_hz, _float(size) / self.rate_hz, f"{kind}/{text}")
            for kind, text, at, size in entries
        ]

    def _filters(self) -> str:
        if not (row := _AMPLIFIER_ROW.match(self._fields.get("amplifier", ""))):
            return ""
        constant_s = _float(row[1])
        high_pass = f"HP:{1 / (2 * math.pi * constant_s):.3f}" if constant_s > 0 else ""
        return describe_filters(f"{high_pass} LP:{row[2]} N:{row[3]}")

    def _open_samples(self, stack: ExitStack) -> tuple[IO[bytes], np.dtype]:
        path = self._other_file("datafile", (".eeg", ".dat"))
        if path is None:
            raise InputError(
                f"{self.name} refers to a data file that is not beside it. Put it there, under the "
                f"name {self._path.stem}.eeg."
            )
        if self._text("dataformat", "BINARY") == "ASCII":
            file = stack.enter_context(tempfile.SpooledTemporaryFile(2**21))  # noqa: SIM115
            for values in self._parse(path):
                file.write(values.tobytes())
            return file, np.dtype(np.float64)
        if (kind := _TYPES.get(self._text("binaryformat", "INT_16"))) is None:
            raise self._damaged(f"BinaryFormat is not one of {', '.join(_TYPES)}")
        if any(self._number(key, 0) for key in ("DataOffset", "SegmentHeaderSize", "TrailerSize")):
            raise InputError(f"{self.name} has other bytes among its samples. Export it as EDF.")
        order = ">" if self._text("usebigendianorder") == "YES" else "<"
        return stack.enter_context(open_binary(path)), np.dtype(order + kind)

    def _parse(self, path: Path) -> Iterator[Doubles]:
        """The numbers in a file of text, whose lines may each hold a whole channel."""
        skip_lines, skip_cells = (round(self._number(k, 0)) for k in ("SkipLines", "SkipColumns"))
        line = cell = 0
        with open_binary(path) as file:
            rest = b""
            while text := rest + (block := file.readline(_BLOCK_SAMPLES)):
                cells = text.replace(b",", b".").split()
                rest = cells.pop() if block and cells and not text[-1:].isspace() else b""
                try:
                    if len(rest) > 100:
                        raise ValueError
                    kept = cells[max(skip_cells - cell, 0) :] if line >= skip_lines else []
                    yield np.array([float(number) for number in kept])
                except ValueError:
                    raise InputError(
                        f"Line {line + 1} of {path} has something other than a number. "
                        "Export it again."
                    ) from None
                line, cell = (line + 1, 0) if text.endswith(b"\n") else (line, cell + len(cells))

    def _count_samples(self) -> int:
        size = self._file.seek(0, os.SEEK_END)
        held, left_over = divmod(size, self._width * self._type.itemsize)
        promised = round(self._number("DataPoints", 0))
        # Channels that are stored end to end all shift if the length is wrong.
        if promised > held or not held or (self._by_channel and (left_over or 0 < promised < held)):
            raise InputError(
                f"{self.name} is truncated or damaged: its data file holds "
                f"{size / self._width / self._type.itemsize:.10g} samples for each channel"
                + (f", and its header promises {promised}" if promised else "")
                + ". Copy or export it again."
            )
        return held


def _fields(path: Path) -> dict[str, str]:
    """Each ``key=value`` above the comment, by lower-case key, and what the comment states."""
    fields: dict[str, str] = {}
    section = ""
    for line in (line.strip() for lines in line_blocks(path) for line in lines):
        key, is_field, value = line.partition("=")
        if line.startswith("[") and section != "[comment]":
            section = line.lower()
        elif section == "[comment]":
            if _AMPLIFIER_ROW.match(line):
                fields.setdefault("amplifier", line)
            elif reference := reference_in(line):
                fields.setdefault("reference", reference)
        elif is_field and section.endswith(" infos]") and "user" not in section:
            fields.setdefault(key.strip().lower(), value.strip())
            if len(fields) > MAX_MARKS:
                raise InputError(f"{path} has more entries than the limit of {MAX_MARKS}.")
    return fields


def _cells(entry: str, count: int) -> list[str]:
    return [cell.strip().replace("\\1", ",") for cell in [*entry.split(","), *[""] * count][:count]]


def _float(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _rounded(rate_hz: float) -> float:
    """An interval of 333.333 microseconds means 3,000 Hz."""
    return float(round(rate_hz)) if math.isclose(rate_hz, round(rate_hz), rel_tol=1e-5) else rate_hz
