"""Electrodes that gel or a short circuit has joined, so that both carry one signal."""

import numpy as np

from device.arrays import Bools, Complexes

Pair = tuple[int, int]

# The lowest 1% of real recordings come to 0.03, and some of those are probably bridged.
_RATIO = 0.03
# Where three are joined, the second nearest is near too, and this share of the usual stands in.
_LEAST_SECOND = 0.1
_HZ = slice(1, 24)


def find_bridges(stft: Complexes, sound: Bools) -> tuple[Pair, ...]:
    """The pairs of rows, among the ``sound`` ones, whose difference has almost no power.

    That power is a distance, free of the reference. An
    electrode's distance to its nearest is set against the geometric mean of its distance to the
    second nearest and the head's median of those, so the scale drops out too. The second nearest
    is unmoved by any number of bridged pairs, and its own allows for a quiet part of the head.
    """
    (rows,) = sound.nonzero()
    if (n := len(rows)) < 3:
        return ()
    parts = stft[rows, :, _HZ].reshape(n, -1).view(np.float32)
    parts = parts - parts[0]  # a large common signal would use up float32's digits
    products = (parts @ parts.T).astype(np.float64)
    own = products.diagonal()
    distances = own + own[:, None] - 2 * products
    distances.flat[:: n + 1] = np.inf
    nearest, second = np.sort(distances)[:, :2].T
    usual = max(np.sort(second)[(n - 1) // 2], 0)
    joined = nearest <= _RATIO * np.sqrt(usual * np.maximum(second, _LEAST_SECOND * usual))
    if not joined.any():
        return ()
    ends = np.sort([rows[joined], rows[distances[joined].argmin(axis=1)]], axis=0)
    return tuple(sorted(set(zip(*ends.tolist(), strict=True))))
