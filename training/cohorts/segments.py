"""A subject's recordings in memory, and their windows by the device's own signal path."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np

from device import electrodes
from device.arrays import Doubles
from device.frontends import FrontEnd
from device.limits import check_signal
from device.signal.signal_path import SignalPath
from device.signal.window import Window
from device.sources import open_recording
from device.sources.base import Source
from training.cohorts.button_tone import Trials, TrialSource
from training.cohorts.cohort import Subject
from training.cohorts.entry import Entry
from training.progress import log


@dataclass(frozen=True, slots=True)
class Segment:
    """A stretch of one recording with no gap in it."""

    microvolts: Doubles  # (n_channels, n_samples)
    rate_hz: float
    rail_uv: float | None = None
    electrodes: tuple[str, ...] = ()  # a name for each row

    def only(self, names: Sequence[str]) -> Self:
        """These electrodes, in this order."""
        if tuple(names) == self.electrodes:
            return self
        rows = [self.electrodes.index(name) for name in names]
        return replace(self, microvolts=self.microvolts[rows], electrodes=tuple(names))


def open_entry(entry: Entry) -> Source:
    if isinstance(entry, Trials):
        return TrialSource(entry.path)
    return open_recording(
        entry.path, channels=entry.channels, rate_hz=entry.rate_hz, board=entry.board
    )


def read_segments(
    subject: Subject,
    wanted: Sequence[str],
    model: str,
    max_seconds: int | None = None,
    *,
    all_scalp: bool = False,
) -> list[Segment]:
    """Every unbroken stretch of a second or more, from the start of each recording.

    With ``all_scalp``, the other scalp electrodes follow the ``wanted`` ones. They make no gaps:
    one that lacks a sample is left out of that segment.
    """
    segments = []
    for entry in subject.recordings:
        with open_entry(entry) as source:
            check_signal(source.name, len(source.channels), source.rate_hz)
            rows = electrodes.match(source.channels, wanted, source=source.name, model=model)
            scalp = electrodes.sites(source.channels) if all_scalp else {}
            others = {name: row for name, row in scalp.items() if row not in rows}
            names = (*wanted, *others)
            samples = _read(source, rows, [*others.values()], max_seconds)
        finite = np.isfinite(samples)
        present = np.concatenate([[False], finite[: len(rows)].all(axis=0), [False]])
        for start, stop in np.flatnonzero(np.diff(present)).reshape(-1, 2):
            if stop - start >= source.rate_hz:
                segment = Segment(samples[:, start:stop], source.rate_hz, source.rail_uv, names)
                whole = map(np.all, finite[:, start:stop])
                segments.append(segment.only(list(compress(names, whole))))
    return segments


def _read(source: Source, rows: list[int], others: list[int], max_seconds: int | None) -> Doubles:
    """A column of NaN stands for each loss. Gaps and marked spans do not count as seconds."""
    left = math.inf if max_seconds is None else round(max_seconds * source.rate_hz)
    gap = np.full((len(rows) + len(others), 1), np.nan)
    pieces = [gap[:, :0]]
    for chunk in source.chunks():
        samples = chunk.microvolts[rows + others]
        counts = np.isfinite(samples[: len(rows)]).all(axis=0).cumsum()
        usable = counts[-1:].sum()
        if chunk.lost_s > 0 or (counts.size and not usable):
            pieces.append(gap)
        if usable:
            pieces.append(samples[:, : np.searchsorted(counts, left) + 1])
        if (left := left - usable) <= 0:
            break
    return np.concatenate(pieces, axis=1)


def windows(segments: Iterable[Segment], front_end: FrontEnd, hop_s: int) -> Iterator[Window]:
    """Every ``hop_s``-th window of each segment, timed as if the segments followed each other."""
    offset_s, admitted = 0, []
    for segment in segments:
        path = SignalPath(
            segment.rate_hz,
            front_end.rate_hz,
            window_s=front_end.window_s,
            hop_s=hop_s,
            rail_uv=segment.rail_uv,
        )
        for window in _drain(path, segment):
            admitted.append(front_end.admits(window))
            if admitted[-1]:
                yield replace(window, start_s=window.start_s + offset_s)
        offset_s += round(path.elapsed_s)
    if admitted and not any(admitted):
        log.warning(
            "Every window of a subject is over the peak limit; --option peak_uv=0 lifts it."
        )


def _drain(path: SignalPath, segment: Segment) -> Iterator[Window]:
    yield from path.push(segment.microvolts)
    yield from path.flush()
