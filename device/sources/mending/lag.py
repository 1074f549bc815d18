"""Line up the inputs that a board samples half a period apart."""

from collections.abc import Iterable, Sequence

import numpy as np

from device.arrays import Doubles
from device.sources.base import Chunk

_BEFORE, _AFTER = 16, 15
# A windowed sinc, centred halfway between a sample and the one before it.
_TAPS = np.sinc(np.arange(-_BEFORE, _AFTER + 1) + 0.5) * np.kaiser(_BEFORE + 1 + _AFTER, 5.0)
_TAPS /= _TAPS.sum()


class HalfSampleDelay:
    """Delays some ``rows``. Every sample comes out, once its later neighbours are in."""

    def __init__(self, rows: Sequence[int], n_channels: int, rail_uv: float | None) -> None:
        self._rows, self._rail_uv = list(rows), rail_uv or np.inf
        self._samples = np.empty((n_channels, 0))
        self._given = 0  # columns that are kept only as neighbours
        self._gap_s = 0.0  # before the next chunk

    def push(self, chunks: Iterable[Chunk]) -> list[Chunk]:
        if not self._rows:
            return list(chunks)
        delayed = []
        for chunk in chunks:
            if chunk.lost_s:
                delayed += self.flush()
                self._samples, self._given, self._gap_s = self._samples[:, :0], 0, chunk.lost_s
            self._samples = np.concatenate([self._samples, chunk.microvolts], axis=1)
        # Not before the start can be mirrored in full, or the cut into chunks would show.
        if self._samples.shape[1] > _BEFORE:
            delayed += self._release(self._samples.shape[1] - _AFTER)
        return delayed

    def flush(self) -> list[Chunk]:
        """Give up what is held back. More samples may follow."""
        return self._release(self._samples.shape[1])

    def _release(self, stop: int) -> list[Chunk]:
        if stop <= self._given:
            return []
        microvolts = self._samples[:, self._given : stop].copy()
        with np.errstate(invalid="ignore", over="ignore"):
            microvolts[self._rows] = self._delayed(stop)
        chunk, done = Chunk(microvolts, self._gap_s), max(stop - _BEFORE, 0)
        self._samples, self._given, self._gap_s = self._samples[:, done:], stop - done, 0.0
        return [chunk]

    def _delayed(self, stop: int) -> Doubles:
        early, start = self._samples[self._rows], self._given
        padded = np.pad(early, ((0, 0), (_BEFORE, _AFTER)), "reflect", reflect_type="odd")
        plain = early[:, start:stop]
        change = np.zeros_like(plain)
        for shift, tap in enumerate(_TAPS):
            change += tap * (padded[:, start + shift : stop + shift] - plain)
        # A missing value must not spread, and one on the rail must stay there to be seen.
        untouched = ~np.isfinite(change) | (np.abs(plain) >= 0.9999 * self._rail_uv)
        return np.where(untouched, plain, np.clip(plain + change, -self._rail_uv, self._rail_uv))
