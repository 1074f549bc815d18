"""The cleanest ten seconds of a recording, for the eye."""

from collections.abc import Sequence

import numpy as np

from device.arrays import Bools
from device.measurement import Traces
from device.signal.window import Window

_SECONDS = 10


class CleanStretch:
    """Keeps the first run of overlapping windows that has the most good electrode-seconds."""

    def __init__(self) -> None:
        self._run: list[tuple[Window, Bools]] = []
        self._best: list[tuple[Window, Bools]] = []
        self._score = 0

    def add(self, window: Window, good: Bools) -> None:
        if self._score == _SECONDS * len(good):
            return
        if self._run and window.start_s > self._run[-1][0].start_s + window.duration_s - 1:
            self._run = []
        self._run.append((window, good))
        end_s = window.start_s + window.duration_s
        for back, (earlier, its_good) in enumerate(reversed(self._run), 1):
            good = good & its_good
            seconds, n_good = min(round(end_s - earlier.start_s), _SECONDS), np.count_nonzero(good)
            if n_good > 1 and seconds * n_good > self._score:
                self._best, self._score = self._run[-back:], seconds * int(n_good)
            if seconds == _SECONDS:
                self._run = self._run[-back:]
                break

    def traces(self, electrodes: Sequence[str], order: Sequence[int]) -> Traces:
        """Of the rows in ``order`` that were good throughout. A window must have been added."""
        first = self._best[0][0]
        good = np.logical_and.reduce([good for _, good in self._best])
        rows = [row for row in order if good[row]]
        joined = first.microvolts[rows]
        for window, _ in self._best[1:]:
            # Each window has lost a straight line of its own, which the overlap gives back.
            shared = joined[:, round((window.start_s - first.start_s) * first.rate_hz) :]
            samples, n_shared = window.microvolts[rows], shared.shape[1]
            start, end = shared[:, :1] - samples[:, :1], shared[:, -1:] - samples[:, [n_shared - 1]]
            along = np.arange(n_shared, samples.shape[1], dtype=np.float32) / (n_shared - 1)
            joined = np.hstack([joined, samples[:, n_shared:] + start + (end - start) * along])
        joined = joined[:, : _SECONDS * first.rate_hz]
        referred = joined - joined.sum(axis=0) / max(len(rows), 1)
        return Traces(tuple(electrodes[r] for r in rows), first.rate_hz, first.start_s, referred)
