"""A reader's samples, with everything that the recording says about itself applied."""

import math
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack

import numpy as np

from device.arrays import Bools, Doubles
from device.electrodes import TEN_TWENTY, references, site, sites
from device.errors import InputError
from device.result import Note
from device.sources.base import Chunk, Source
from device.sources.bids import Sidecars
from device.sources.packets import cut_at_gaps
from device.sources.rules.marks import plan
from device.sources.rules.reference import Restorer

_WINDOW_S = 5


class Recording(Source):
    """Bad channels are flat, marked spans are NaN, and joins are gaps."""

    def __init__(
        self,
        reader: Source,
        sidecars: Sidecars,
        start_s: float,
        stop_s: float,
        resources: ExitStack,
    ) -> None:
        """``resources`` hold the reader. They are taken over unless this fails."""
        self._reader, self._start_s, self._stop_s = reader, start_s, stop_s
        self.name, self.rate_hz, self.rail_uv = reader.name, reader.rate_hz, reader.rail_uv
        self.origin, self.from_board = reader.origin, reader.from_board
        self.channels, self.warnings = reader.channels, reader.warnings
        # The samples may last less than the recording does, which has gaps too.
        if reader.duration_s is not None and start_s < reader.duration_s:
            self.duration_s = min(reader.duration_s, stop_s) - start_s
        if start_s or stop_s < (reader.duration_s or math.inf):
            until = f"to {stop_s:g} s" if stop_s < math.inf else "on"
            message = f"Only the part from {start_s:g} s {until} was read. Times count from there."
            self.warnings.append(Note("part", message))
        facts = reader.facts
        self.warnings += sidecars.check(reader.rate_hz)
        self._plan = plan(self.name, (*facts.marks, *sidecars.marks), self.rate_hz)
        self._bad = list(facts.bad)
        if names := [name for row in self._bad if (name := site(self.channels[row]))]:
            message = f"{', '.join(names)}: marked as bad in the recording, and so treated as flat."
            self.warnings.append(Note("marked-bad", message))
        named = references(self.channels, facts.references or [""] * len(self.channels))
        named = named or ([sidecars.reference] if sidecars.reference else [])
        self._restorer = self._refer(named)
        reference = f"Reference: {', '.join(named)}." if named else ""
        filters = facts.filters or sidecars.filters
        self.stated = " ".join(filter(None, [reference, filters and f"Filters: {filters}."]))
        self._resources = resources.pop_all()

    def close(self) -> None:
        self._resources.close()

    def chunks(self) -> Iterator[Chunk]:
        marked = self._marked()
        try:
            yield from self._restorer.restored(marked)
        finally:
            marked.close()
            self.warnings += self._restorer.warnings

    def _refer(self, named: list[str]) -> Restorer:
        """An absent reference gets the row of zeros that it would have had."""
        if len(named) > 1:
            message = (
                f"The electrodes are against different references ({', '.join(named)}), and the "
                "models expect one. Export the recording against a single reference if you can."
            )
            self.warnings.append(Note("mixed-references", message))
        reference = "+".join(named)
        present = {site(label) for label in self.channels}
        if reference in TEN_TWENTY and reference not in present and len(sites(self.channels)) > 2:
            self.channels = (*self.channels, reference)
        return Restorer(self.channels, self.rate_hz, reference, self._bad)

    def _check_start(self, duration_s: float) -> None:
        if self._start_s and self._start_s >= duration_s:
            raise InputError(
                f"{self.name} lasts {duration_s:.6g} s, and --start is {self._start_s:g}. "
                "Choose an earlier start."
            )

    def _part(self) -> Iterator[tuple[float, Chunk]]:
        """Each chunk of the chosen part, after the time of its first sample."""
        at_s, started = 0.0, False
        chunks = self._reader.chunks()
        for chunk in chunks:
            at_s += chunk.lost_s
            length = chunk.microvolts.shape[1]
            first, stop = self._samples(np.array([self._start_s, self._stop_s]), at_s, length)
            if first < stop:
                lost_s = chunk.lost_s if started else 0.0
                yield at_s + first / self.rate_hz, Chunk(chunk.microvolts[:, first:stop], lost_s)
                started = True
            at_s += length / self.rate_hz
            if at_s >= self._stop_s:
                break
        if isinstance(chunks, Generator):
            chunks.close()  # a reader's last warnings come as it ends
        if not started:
            self._check_start(at_s)

    def _samples(self, times_s: Doubles, at_s: float, length: int) -> list[int]:
        # EEGLAB puts a boundary halfway between two samples.
        return (
            np.clip(np.floor((times_s - at_s) * self.rate_hz + 0.75), 0, length)
            .astype(int)
            .tolist()
        )

    def _within(self, spans: Doubles, at_s: float, length: int) -> Bools:
        inside = np.zeros(length, dtype=bool)
        first = np.searchsorted(spans[:, 1], at_s)
        last = np.searchsorted(spans[:, 0], at_s + length / self.rate_hz)
        for start, stop in spans[first:last]:
            inside[slice(*self._samples(np.array([start, stop]), at_s, length))] = True
        return inside

    def _marked(self) -> Generator[Chunk, None, None]:
        spans = {cause: np.array(found) for cause, found in self._plan.spans.items()}
        joins, period_s = np.array(self._plan.joins), 1 / self.rate_hz
        rows = list(sites(self._reader.channels).values())
        absent = len(self.channels) - len(self._reader.channels)
        tally = _Tally(self.rate_hz)
        try:
            for at_s, chunk in self._part():
                samples, length = chunk.microvolts, chunk.microvolts.shape[1]
                if spans or absent or self._bad:
                    samples = np.vstack([samples, np.zeros((absent, length))])
                    samples[self._bad] = 0.0
                out = np.zeros(length, dtype=bool)
                for cause, found in spans.items():
                    inside = self._within(found, at_s, length) & ~out
                    tally.left_out[cause] += int(inside.sum())
                    out |= inside
                if out.any():
                    samples[:, out] = np.nan
                lost_s = np.zeros(length + 2)
                edges_s = at_s - period_s, at_s + length * period_s
                near = joins[slice(*np.searchsorted(joins, edges_s))]
                lost_s[self._samples(near, edges_s[0], length + 1)] = period_s
                lost_s = lost_s[1:-1]
                lost_s[0] *= tally.length > 0
                tally.joins += int(np.count_nonzero(lost_s))
                lost_s[0] = max(lost_s[0], chunk.lost_s)
                tally.add(np.logical_or.reduce(np.isnan(samples[rows])), lost_s > 0)
                yield from cut_at_gaps(samples, lost_s)
        finally:
            self.warnings += tally.warnings(self._reader.facts.breakers)


class _Tally:
    """What was left out, and how long the longest unbroken piece is."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self.left_out: Counter[str] = Counter()
        self.joins = self.length = 0
        self._longest = self._run = 0

    def add(self, missing: Bools, after_gap: Bools) -> None:
        breaks = np.flatnonzero(missing | after_gap)
        starts = np.r_[-self._run, breaks + missing[breaks]]
        runs = np.r_[breaks, len(missing)] - starts
        self._longest, self._run = max(self._longest, int(runs.max())), int(runs[-1])
        self.length += len(missing)

    def warnings(self, breakers: Iterable[str]) -> Iterator[Note]:
        left_out, rate_hz = +self.left_out, self._rate_hz
        if left_out:
            parts = ", ".join(f"{cause} {n / rate_hz:.4g} s" for cause, n in left_out.most_common())
            yield Note(
                "left-out",
                f"{left_out.total() / rate_hz:.5g} s of {self.length / rate_hz:.5g} s were left "
                f"out, by the recording's own marks: {parts}.",
            )
        if self.joins:
            yield Note("joins", f"The recording's marks show {self.joins} join(s) between pieces.")
        if self._longest < _WINDOW_S * rate_hz <= self.length:
            causes = [*breakers, *["its marks"] * bool(left_out or self.joins)]
            yield Note(
                "short-pieces",
                f"No piece of the recording is {_WINDOW_S} s long: the longest lasts "
                f"{self._longest / rate_hz:.3g} s. It is broken by "
                f"{' and '.join(causes) or 'missing samples'}.",
            )
