"""The logarithm of small positive matrices, by one inverse and eight products.

At this size LAPACK's eigensolver is mostly overhead, and takes nearly twice as long.
"""

import math
from functools import cache

import numpy as np

from device.arrays import Complexes

_TERMS = 16  # as exact as float32 for a ridge of 1e-3; a smaller ridge would need more


class _Logarithm:
    """The constants for one shape and ridge, and the arithmetic that uses them.

    With ``A = C + ridge * I`` and ``Z = (A - s I) / (A + s I)``, ``log A = log s + 2 atanh Z``.
    A shift ``s`` at the geometric middle of A's range keeps Z's eigenvalues clear of 1 and -1,
    and there ``atanh(Z) / Z`` is a short polynomial in Z squared.
    """

    def __init__(self, shape: tuple[int, int, int], ridge: float) -> None:
        shift = math.sqrt(ridge * (1 + ridge))
        # Y is Z times this, so that T = Y**2 - I spans -1 to 1, where powers lose no digits.
        stretch = math.sqrt(2) * (shift + ridge) / (shift - ridge)
        t = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)  # Chebyshev's points
        y = np.sqrt(t + 1)
        terms = np.linalg.solve(np.vander(t, increasing=True), 2 * np.arctanh(y / stretch) / y)
        self._terms = terms.astype(np.float32).reshape(4, 4)

        self._identity = np.tile(np.eye(shape[-1], dtype=np.complex64), (shape[0], 1, 1))
        self._shift = (ridge + shift) * self._identity
        self._stretch, self._gain = stretch * self._identity, 2 * shift * stretch
        self._log_shift = math.log(shift) * self._identity

    def __call__(self, matrices: Complexes) -> Complexes:
        y = self._stretch - self._gain * np.linalg.inv(matrices + self._shift)
        # Paterson and Stockmeyer's scheme: four cubics in T, joined by Horner's rule in T**4.
        powers = np.empty((4, *matrices.shape), dtype=np.complex64)
        powers[0] = self._identity
        t = np.subtract(y @ y, self._identity, out=powers[1])
        square = np.matmul(t, t, out=powers[2])
        np.matmul(square, t, out=powers[3])
        fourth = square @ square
        sums = self._terms @ powers.view(np.float32).reshape(4, -1)
        cubics = sums.view(np.complex64).reshape(powers.shape)
        total = ((cubics[3] @ fourth + cubics[2]) @ fourth + cubics[1]) @ fourth + cubics[0]
        return y @ total + self._log_shift


_prepared = cache(_Logarithm)


def ridged_logm(matrices: Complexes, ridge: float) -> Complexes:
    """``logm(C + ridge * I)`` of Hermitian ``C``, (n, size, size), with eigenvalues in 0 to 1."""
    return _prepared(matrices.shape, ridge)(matrices)
