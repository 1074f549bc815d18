"""Fill in a few lost samples, so that one lost packet does not cost five windows."""

from collections import deque
from itertools import pairwise

import numpy as np

from device.arrays import Bools, Doubles
from device.result import Note
from device.sources.base import Chunk

_MOST_IN_A_ROW = 3
# Beyond this share of the last few seconds, the link is too poor for its signal to be trusted.
_MOST_SHARE, _SHARE_OF_S = 0.05, 5.0
_NEIGHBOURS = 16  # on each side
_HUM_POWER, _NOISE_POWER = 10.0, 1e-4  # to that of the EEG


class Bridge:
    """Interpolates short losses, and starts a new chunk after any other.

    The samples after a short loss wait for its neighbours to arrive, or for ``flush``.
    """

    def __init__(self, n_channels: int, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self.gaps = self._filled = self._length = 0
        self._lost_s = 0.0
        self._recent: deque[int] = deque()  # where in the stream the latest holes are
        self._samples = np.empty((n_channels, 0))
        self._holes: list[int] = []  # columns of the samples that are still to be filled
        self._given = 0  # columns that are kept only as neighbours
        self._gap_s = 0.0  # before the next chunk

    def push(self, microvolts: Doubles, lost_s: Doubles, counted: Bools) -> list[Chunk]:
        """Take samples, the seconds lost before each, and whether that is known to the sample."""
        chunks = []
        edges = sorted({0, *np.flatnonzero(lost_s > 0).tolist(), len(lost_s)})
        for start, stop in pairwise(edges):
            missing = round(lost_s[start] * self._rate_hz)
            if counted[start] and self._may_fill(missing):
                self._holes += range(self._samples.shape[1], self._samples.shape[1] + missing)
                self._recent += range(self._length, self._length + missing)
                self._filled += missing
                self._append(np.full((len(microvolts), missing), np.nan))
            elif lost_s[start] > 0:
                chunks += self.flush()
                self._samples, self._given = self._samples[:, :0], 0
                self._gap_s = float(lost_s[start])
                self.gaps, self._lost_s = self.gaps + 1, self._lost_s + self._gap_s
            self._append(microvolts[:, start:stop])
            chunks += self._release(_NEIGHBOURS)
        return chunks

    def flush(self) -> list[Chunk]:
        """Give up what is held back. More samples may follow."""
        return self._release(0)

    def warnings(self) -> list[Note]:
        """What has been lost so far."""
        notes = []
        if self.gaps:
            message = (
                f"Packets were lost in {self.gaps} place(s), about {self._lost_s:.2f} s in all. "
                "If the link is wireless, bring the receiver nearer and charge the battery."
            )
            notes.append(Note("lost-packets", message))
        if self._filled:
            message = (
                f"{self._filled} lost sample(s), {self._filled / self._length:.2%} of all, were "
                "interpolated from their neighbours."
            )
            notes.append(Note("interpolated-samples", message))
        return notes

    def _may_fill(self, missing: int) -> bool:
        span = _SHARE_OF_S * self._rate_hz
        while self._recent and self._recent[0] < self._length - span:
            self._recent.popleft()
        allowed = min(_MOST_IN_A_ROW, _MOST_SHARE * span - len(self._recent))
        return 0 < missing <= allowed and self._samples.size > 0

    def _append(self, microvolts: Doubles) -> None:
        self._samples = np.concatenate([self._samples, microvolts], axis=1)
        self._length += microvolts.shape[1]

    def _release(self, awaited: int) -> list[Chunk]:
        length = self._samples.shape[1]
        while self._holes and self._holes[0] + awaited < length:
            at = self._holes[0]
            near = range(max(at - _NEIGHBOURS, 0), min(at + _NEIGHBOURS + 1, length))
            known = np.setdiff1d(near, self._holes)
            self._samples[:, at] = _estimate(self._samples[:, known], (known - at) / self._rate_hz)
            del self._holes[0]
        stop = self._holes[0] if self._holes else length
        if stop == self._given:
            return []
        chunk = Chunk(self._samples[:, self._given : stop], self._gap_s)
        done = max(stop - _NEIGHBOURS, 0)
        self._samples, self._holes = self._samples[:, done:], [at - done for at in self._holes]
        self._given, self._gap_s = stop - done, 0.0
        return [chunk]


def _estimate(neighbours: Doubles, times_s: Doubles) -> Doubles:
    """The best linear guess at time zero, for a falling spectrum with mains hum on top.

    A straight line would leave a click as large as the hum, which on a bare board dwarfs the EEG.
    """

    def covariance(lag_s: Doubles) -> Doubles:
        decay = 2 * np.pi * 15 * np.abs(lag_s)
        hum = np.cos(2 * np.pi * 50 * lag_s) + np.cos(2 * np.pi * 60 * lag_s)
        return (1 + decay) * np.exp(-decay) + _HUM_POWER * hum * np.sinc(lag_s / 2)

    among = covariance(times_s[:, None] - times_s) + _NOISE_POWER * np.eye(len(times_s))
    weights = np.linalg.solve(among, covariance(times_s))
    with np.errstate(invalid="ignore", over="ignore"):
        # From the median, which takes out the offset and leaves a railed input exactly as it is.
        level = np.median(neighbours, axis=1, keepdims=True)
        return level[:, 0] + ((neighbours - level) * weights).sum(axis=1)
