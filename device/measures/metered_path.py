"""One signal path that feeds both a model and the meter, though they use different electrodes."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from device import electrodes
from device.arrays import Bools, Doubles
from device.measurement import Measures
from device.measures.meter import MIN_ELECTRODES, RATE_HZ, WINDOW_S, Meter
from device.measures.reference import compare
from device.signal.quality import Inspection, Quality
from device.signal.signal_path import LARGEST_UV, SignalPath
from device.signal.window import Window

Judged = tuple[Window, Quality]


class MeteredPath:
    """Measures every scalp site among ``channels``, and yields a model's windows on the way.

    ``rows``, ``rate_hz`` and ``window_s`` are the model's, and without ``rows`` nothing is yielded.
    The model gets the windows that a ``SignalPath`` of its own would give. The two share one path
    while the model's windows suit the meter too.
    """

    def __init__(
        self,
        channels: Sequence[str],
        source_hz: float,
        *,
        rail_uv: float | None = None,
        rows: Sequence[int] = (),
        rate_hz: int = RATE_HZ,
        window_s: int = WINDOW_S,
    ) -> None:
        scalp = {row: name for name, row in electrodes.sites(channels).items()}
        if len(scalp) < MIN_ELECTRODES:
            scalp = {}
        self._scalp = [*(r for r in rows if r in scalp), *(r for r in scalp if r not in rows)]
        self.meter = Meter([scalp[row] for row in self._scalp], source_hz)
        self._n_model = len(rows)
        suits = (rate_hz, window_s) == (RATE_HZ, WINDOW_S) and set(rows) <= set(scalp)
        self._shared = suits or not rows
        self._rows = self._scalp if self._shared else list(rows)
        self._path = _PatchedPath(source_hz, rate_hz, window_s, rail_uv, len(rows))
        self._meter_path = _PatchedPath(source_hz, RATE_HZ, WINDOW_S, rail_uv, 0)

    @property
    def elapsed_s(self) -> float:
        """Time so far by sample count, gaps included."""
        return self._path.elapsed_s

    @property
    def gaps(self) -> int:
        return self._path.gaps

    def push(self, microvolts: Doubles, lost_s: float = 0.0) -> Iterator[Judged]:
        """Take (n_channels, n_samples), and yield each of the model's windows that they end."""
        samples = microvolts[self._rows]
        if not self._shared:
            yield from self._judge(self._path.push(samples, lost_s))
            if self._scalp:
                self._measure(self._meter_path.push(microvolts[self._scalp], lost_s))
        elif (at := self._parting(samples)) is None:
            yield from self._judge(self._path.push(samples, lost_s))
        else:
            yield from self._judge(self._path.push(samples[:, : at + 1], lost_s))
            self._shared, start_s = False, self.elapsed_s - 1 / self._path.source_hz
            yield from self._judge(self._path.push(samples[:, at + 1 :]))
            self._measure(self._meter_path.push(samples[:, at:], start_s))

    def flush(self) -> Iterator[Judged]:
        """End the unbroken stretch, and yield the windows that the resampler still held."""
        yield from self._judge(self._path.flush())
        self._measure(self._meter_path.flush())

    def measures(self, reference: Mapping[str, Any] | None = None) -> Measures | None:
        """After ``flush``. ``reference`` is a bundle's, to give percentiles."""
        found = self.meter.measures()
        if found is None or reference is None:
            return found
        return replace(found, comparison=compare(found, reference))

    def _parting(self, samples: Doubles) -> int | None:
        """The first sample that is a gap to the model, and not to the meter."""
        if _whole(samples[: self._n_model]):
            return None
        present = np.abs(samples) < LARGEST_UV
        apart = np.flatnonzero(present.any(axis=0) & ~present[: self._n_model].all(axis=0))
        return int(apart[0]) if len(apart) else None

    def _judge(self, windows: Iterable[Window]) -> Iterator[Judged]:
        for window in windows:
            if not self._n_model:
                self.meter.add(window)
                continue
            own = _first_rows(window, self._n_model)
            measured = self._shared and self.meter.wants(window)
            inspection = Inspection(window if measured else own)
            quality = inspection.quality(self._n_model)
            if measured:
                whole = quality if own is window else inspection.quality(len(self._rows))
                self.meter.add(window, whole)
            yield own, quality

    def _measure(self, windows: Iterable[Window]) -> None:
        for window in windows:
            self.meter.add(window)


class _PatchedPath(SignalPath):
    """A sample missing from a row after the first ``needed`` is no gap, unless all are missing.

    The row keeps its last value, and is flat in each window that it spoils.
    """

    def __init__(
        self, source_hz: float, rate_hz: int, window_s: int, rail_uv: float | None, needed: int
    ) -> None:
        super().__init__(source_hz, rate_hz, window_s=window_s, rail_uv=rail_uv)
        self._needed = needed
        self._latest: Doubles | float = 0.0
        # By second of the recording, when each row first missed a sample in it.
        self._missed: dict[int, Doubles] = {}

    def push(self, microvolts: Doubles, lost_s: float = 0.0) -> Iterator[Window]:
        if not len(microvolts):  # nothing to measure, but the clock runs
            microvolts = np.full((1, microvolts.shape[1]), np.nan)
        yield from map(self._marked, super().push(microvolts[:, :0], lost_s))
        step = math.ceil(10 * self.source_hz)
        for start in range(0, microvolts.shape[1], step):
            patched = self._patched(microvolts[:, start : start + step])
            yield from map(self._marked, super().push(patched))

    def flush(self) -> Iterator[Window]:
        return map(self._marked, super().flush())

    def _patched(self, samples: Doubles) -> Doubles:
        if _whole(samples[self._needed :]):
            self._latest = samples[:, -1].copy()
            return samples
        missing = ~(np.abs(samples) < LARGEST_UV)
        earlier = np.column_stack([np.broadcast_to(self._latest, len(samples)), samples])
        last_present = np.maximum.accumulate(~missing * np.arange(1, earlier.shape[1]), axis=1)
        patched = np.take_along_axis(earlier, last_present, axis=1)
        self._latest = patched[:, -1].copy()
        gap = missing.all(axis=0) | missing[: self._needed].any(axis=0)
        patched[:, gap] = np.nan
        self._note(missing & ~gap)
        return patched

    def _note(self, missing: Bools) -> None:
        now_s = self.elapsed_s
        # The resampler holds seconds back, and never as many as a minute.
        self._missed = {s: first for s, first in self._missed.items() if s > now_s - 60}
        times = np.round(now_s + np.arange(missing.shape[1]) / self.source_hz, 6)
        seconds = times.astype(int)
        for second in np.unique(seconds[missing.any(axis=0)]).tolist():
            within = seconds == second
            first = np.where(missing[:, within], times[within], np.inf).min(axis=1)
            self._missed[second] = np.minimum(first, self._missed.get(second, np.inf))

    def _marked(self, window: Window) -> Window:
        if self._missed and window.flat is not None:
            end_s = round(window.start_s + window.duration_s, 6)
            # From a second before, as the step where a row comes back rings in the resampler.
            for second in range(int(window.start_s) - 1, int(end_s) + 1):
                if second in self._missed:
                    window.flat[self._missed[second] < end_s] = True
        return window


def _whole(samples: Doubles) -> bool:
    return not samples.size or -LARGEST_UV < samples.min() <= samples.max() < LARGEST_UV


def _first_rows(window: Window, n_rows: int) -> Window:
    """With the STFT of all the rows, which the next window then mostly reuses."""
    if len(window.microvolts) == n_rows:
        return window
    flat, railed = (None if f is None else f[:n_rows] for f in (window.flat, window.railed))
    first = Window(window.microvolts[:n_rows], window.rate_hz, window.start_s, flat, railed)
    vars(first)["stft"] = window.stft[:n_rows]
    return first
