"""Electrodes that gel or a short circuit has joined, so that both carry one signal."""

import math

import numpy as np

from device.arrays import Complexes, Floats

Pair = tuple[int, int]

# The lowest 1% of real recordings come to 0.03, and some of those are probably bridged.
_RATIO = 0.03
# Where three are joined, the second nearest is near too, and this share of the usual stands in.
_LEAST_SECOND = 0.1
_HZ = slice(1, 24)


class Distances:
    """The power of the difference between each two electrodes, which is free of the reference."""

    def __init__(self, stft: Complexes) -> None:
        self._parts = stft[:, :, _HZ].reshape(len(stft), -1).view(np.float32)
        self._by_origin: dict[int, Floats] = {}

    def bridges(self, rows: list[int]) -> tuple[Pair, ...]:
        """The pairs, among these sound ``rows`` in rising order, with almost none between them.

        An electrode's distance to its nearest is set against the geometric mean of its distance
        to the second nearest and the head's median of those, so the scale drops out too. The
        second nearest is unmoved by any number of bridged pairs, and its own allows for a quiet
        part of the head.
        """
        if (n := len(rows)) < 3:
            return ()
        every = self._from(rows[0])
        distances = every[:n, :n] if rows[-1] < n else every[rows][:, rows]
        nearest, second = np.sort(distances)[:, :2].T.tolist()
        usual = max(sorted(second)[(n - 1) // 2], 0)
        if min(nearest) > _RATIO * math.sqrt(usual * max(*second, 0)):  # as it nearly always is
            return ()
        pairs = set()
        for at, row in enumerate(rows):
            if nearest[at] <= _RATIO * math.sqrt(usual * max(second[at], _LEAST_SECOND * usual)):
                other = rows[distances[at].argmin()]
                pairs.add((min(row, other), max(row, other)))
        return tuple(sorted(pairs))

    def _from(self, origin: int) -> Floats:
        """Worked out against a sound row, or a large common signal would use up the digits."""
        if origin not in self._by_origin:
            parts = self._parts - self._parts[origin]
            products = parts @ parts.copy().T  # without the copy, NumPy picks a slower routine
            halves = products.diagonal() - products
            distances = self._by_origin[origin] = halves + halves.T
            distances.flat[:: len(parts) + 1] = np.inf
        return self._by_origin[origin]
