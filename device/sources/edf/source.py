"""EDF, EDF+ and BDF, read a few records at a time.

The samples are decoded here because edfio holds a whole BDF in memory and pyedflib refuses many
real files. The tests compare with both.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from device.arrays import Doubles
from device.electrodes import reference_in, site
from device.errors import InputError
from device.limits import MAX_DURATION_S, MAX_RATE_HZ, MIN_RATE_HZ, check_signal
from device.result import Note
from device.sources.base import Channel, Chunk, Facts, Source
from device.sources.edf.annotations import ONSET_BYTES, read_marks, record_onset_s
from device.sources.edf.header import Signal, read_header
from device.sources.edf.resampling import RateAligner
from device.sources.given import Given, unit_conflicts
from device.sources.text import File, open_binary
from device.sources.units import describe_filters, microvolts_per

_BLOCK_SAMPLES = 2**17
# A file that calls itself continuous may round its onsets, or leave them all at zero.
_UNDECLARED_GAP_S = 1.0


class EdfSource(Source):
    """Gives every scalp electrode at one rate, and the other signals that share that rate."""

    def __init__(self, path: File, given: Given) -> None:
        self.name, self._path = given.name, path
        with open_binary(path) as file:
            self._header = header = read_header(self.name, file)
        self.warnings = list(header.warnings)
        self._clock = next((s for s in header.signals if s.is_annotations and s.length), None)
        if header.discontinuous and self._clock is None:
            raise InputError(
                f"{self.name} is marked as discontinuous, and lacks the annotations that say where "
                "its gaps are. Export it again."
            )
        ordinary = [signal for signal in header.signals if not signal.is_annotations]
        chosen = given.select(
            [
                Channel(s.label, s.unit, reference=reference_in(f"{s.transducer}\n{s.filters}"))
                for s in ordinary
            ]
        )
        named = [(c.label, replace(ordinary[at], unit=c.unit)) for at, c in chosen.items()]
        described = dict(zip((signal.start for _, signal in named), chosen.values(), strict=True))
        self.rate_hz = given.rate(self._usual_rate(named))
        check_signal(self.name, len(named), self.rate_hz)
        named = self._usable(named)
        self.channels = tuple(label for label, _ in named)
        self._signals = [signal for _, signal in named]
        self._scales = [
            self._scale(label, signal, unit_uv)
            for (label, signal), unit_uv in zip(named, self._units(named), strict=True)
        ]
        if header.own and self._signals[0].physical[1] > 0:
            self.rail_uv = self._signals[0].physical[1]
        self.origin = "simulated" if header.simulated else None
        self.duration_s = header.n_records * header.record_s
        rows = [described[signal.start] for signal in self._signals]
        filters = next((s.filters for label, s in named if site(label)), "")
        self.facts = Facts.of(rows, read_marks(path, header), describe_filters(filters))
        self.warnings += unit_conflicts(rows)
        self._file = open_binary(path)

    def close(self) -> None:
        self._file.close()

    def chunks(self) -> Iterator[Chunk]:
        lost_s = 0.0
        for samples, gap_s in self._aligned():
            lost_s += gap_s
            if samples.size:
                yield Chunk(samples, lost_s)
                lost_s = 0.0

    def _rate(self, signal: Signal) -> float:
        return round(signal.length / self._header.record_s, 9)

    def _in_limits(self, signal: Signal) -> bool:
        return MIN_RATE_HZ <= self._rate(signal) <= MAX_RATE_HZ

    def _usual_rate(self, named: list[tuple[str, Signal]]) -> float:
        signals = [s for label, s in named if site(label)] or [s for _, s in named]
        rates = Counter(map(self._rate, [s for s in signals if self._in_limits(s)] or signals))
        return max(rates, key=lambda rate: (rates[rate], rate))

    def _usable(self, named: list[tuple[str, Signal]]) -> list[tuple[str, Signal]]:
        usable = []
        for label, signal in named:
            name, rate_hz = site(label), self._rate(signal)
            if rate_hz == self.rate_hz or (name and self._in_limits(signal)):
                usable.append((label, signal))
            elif name:
                message = f"{name} is sampled at {rate_hz:g} Hz, and was left out."
                self.warnings.append(Note("electrode-left-out", message))
        return usable

    def _units(self, named: list[tuple[str, Signal]]) -> list[float]:
        """Microvolts in each signal's unit. A scale that all electrodes share does no harm."""
        units = {name: s.unit for label, s in named if (name := site(label)) and _gain(s)}
        unknown = [name for name, unit in units.items() if microvolts_per(unit) is None]
        odd = [name for name in unknown if units[name]]
        if odd and len(set(units.values())) > 1:
            raise InputError(
                f"In {self.name}, the unit of {', '.join(odd)} is not V, mV, uV or nV, and the "
                "electrodes do not all share it. Mend the header, or drop them with --channels."
            )
        if odd or (unknown and any(microvolts_per(u) not in (None, 1) for u in units.values())):
            message = f"{', '.join(unknown)}: no unit of voltage is stated, so uV was assumed."
            self.warnings.append(Note("unit-assumed", message))
        return [microvolts_per(signal.unit) or 1.0 for _, signal in named]

    def _scale(self, label: str, signal: Signal, unit_uv: float) -> tuple[float, float]:
        """Microvolts for each count, and at a count of zero."""
        gain = _gain(signal)
        if math.isnan(gain) and (name := site(label)):
            raise InputError(
                f"{self.name} has a damaged header: the range of {name} is not a pair of numbers. "
                "Export it again, or leave that channel out with --channels."
            )
        if not gain or math.isnan(gain):
            return 0.0, 0.0  # a dummy channel, which the quality checks will call flat
        return gain * unit_uv, (signal.physical[0] - gain * signal.digital[0]) * unit_uv

    def _aligned(self) -> Iterator[tuple[Doubles, float]]:
        rates = [self._rate(signal) for signal in self._signals]
        aligner = RateAligner(rates, self.rate_hz)
        due_s = None
        for onsets, signals in self._blocks():
            starts = {0: 0.0}
            for record, onset_s in enumerate(onsets):
                if gap_s := self._gap_s(onset_s, due_s):
                    starts[record] = gap_s
                due_s = onset_s + self._header.record_s
            stops = [*list(starts)[1:], len(signals[0])]
            for (start, gap_s), stop in zip(starts.items(), stops, strict=True):
                if gap_s:
                    yield aligner.flush(), 0.0
                    aligner = RateAligner(rates, self.rate_hz)
                yield aligner.push([signal[start:stop].ravel() for signal in signals]), gap_s
        yield aligner.flush(), 0.0

    def _gap_s(self, onset_s: float, due_s: float | None) -> float:
        late_s = 0.0 if due_s is None else onset_s - due_s
        if not self._header.discontinuous:
            return late_s if _UNDECLARED_GAP_S < late_s < MAX_DURATION_S else 0.0
        if not abs(late_s) < MAX_DURATION_S:
            raise InputError(
                f"{self.name} is marked as discontinuous, and the time of one of its records is "
                "missing or damaged, so its gaps cannot be found. Export it again."
            )
        period_s = 1 / self.rate_hz
        return max(late_s, period_s) if abs(late_s) > period_s / 2 else 0.0

    def _blocks(self) -> Iterator[tuple[list[float], list[Doubles]]]:
        """The onsets of the records that start in a block, and each signal as (n_records, n)."""
        header, size = self._header, self._header.sample_bytes
        longest = max(signal.length for signal in self._signals)
        load = max(header.record_bytes // size, longest * len(self._signals))
        if load > _BLOCK_SAMPLES:
            for record in range(header.n_records):
                yield from self._parts(record, math.ceil(load / _BLOCK_SAMPLES))
            return
        for first in range(0, header.n_records, _BLOCK_SAMPLES // load):
            count = min(_BLOCK_SAMPLES // load, header.n_records - first)
            records = self._read(first, 0, count * header.record_bytes // size).reshape(count, -1)

            def of(signal: Signal, records: NDArray[np.uint8] = records) -> NDArray[np.uint8]:
                return records[:, size * signal.start : size * (signal.start + signal.length)]

            onsets = (
                [record_onset_s(row.tobytes()) for row in of(self._clock)] if self._clock else []
            )
            yield onsets, self._microvolts([of(signal) for signal in self._signals])

    def _parts(self, record: int, parts: int) -> Iterator[tuple[list[float], list[Doubles]]]:
        """Some programs write a whole recording as one record."""
        clock, onsets = self._clock, []
        if clock:
            stamp = self._read(record, clock.start, min(clock.length, ONSET_BYTES))
            onsets = [record_onset_s(stamp.tobytes())]
        for part in range(parts):
            pieces = []
            for signal in self._signals:
                start, stop = (signal.length * edge // parts for edge in (part, part + 1))
                pieces.append(self._read(record, signal.start + start, stop - start)[None])
            yield ([] if part else onsets), self._microvolts(pieces)

    def _read(self, record: int, start: int, n_samples: int) -> NDArray[np.uint8]:
        header, size = self._header, self._header.sample_bytes
        self._file.seek(header.data_start + record * header.record_bytes + size * start)
        content = self._file.read(size * n_samples)
        if len(content) < size * n_samples:
            raise InputError(f"{self.name} became shorter while it was being read.")
        return np.frombuffer(content, dtype=np.uint8)

    def _microvolts(self, pieces: list[NDArray[np.uint8]]) -> list[Doubles]:
        return [
            _counts(piece, self._header.sample_bytes) * gain + offset
            for piece, (gain, offset) in zip(pieces, self._scales, strict=True)
        ]


def _gain(signal: Signal) -> float:
    """Units for each count: negative for an inverted range, and zero for an empty one."""
    (low, high), (digital_low, digital_high) = signal.physical, signal.digital
    return (high - low) / (digital_high - digital_low) if digital_high != digital_low else 0.0


def _counts(content: NDArray[np.uint8], size: int) -> NDArray[np.int32]:
    """Little-endian signed integers of ``size`` bytes. The last byte carries the sign."""
    counts = content[:, size - 1 :: size].view(np.int8).astype(np.int32)
    for byte in reversed(range(size - 1)):
        counts = counts << 8 | content[:, byte::size]
    return counts
