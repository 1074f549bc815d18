"""The potential anywhere on the scalp from that at the electrodes, by spherical splines.

Perrin, Pernier, Bertrand and Echallier 1989, doi:10.1016/0013-4694(89)90180-6.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legval

from device.arrays import Doubles
from device.report.scalp import position

_STIFFNESS = 4
_DEGREES = np.arange(1.0, 51)
_SERIES = np.r_[0, (2 * _DEGREES + 1) / (_DEGREES * (_DEGREES + 1)) ** _STIFFNESS] / (4 * np.pi)


def on_sphere(names: Sequence[str]) -> Doubles:
    """10-10 sites as unit vectors (n, 3): x to the right, y to the nose and z through Cz."""
    places = [position(name) for name in names]
    if not places or None in places:
        raise ValueError(f"Every electrode must be a 10-10 site, and these are {tuple(names)}.")
    x, y = np.array(places).T
    polar, azimuth = np.hypot(x, y) * np.pi / 2, np.arctan2(y, x)
    radius = np.sin(polar)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), np.cos(polar)])


def interpolation(known: Doubles, wanted: Doubles, smoothing: float = 1e-5) -> Doubles:
    """Weights (n_wanted, n_known) between unit vectors. Each row sums to one."""
    n_known = len(known)
    kernel = legval(np.vstack([known, wanted]) @ known.T, _SERIES)
    system = np.ones((n_known + 1, n_known + 1))
    system[:-1, :-1], system[-1, -1] = kernel[:n_known] + smoothing * np.eye(n_known), 0
    targets = np.column_stack([kernel[n_known:], np.ones(len(wanted))])
    return np.asarray(np.linalg.solve(system, targets.T).T[:, :-1], dtype=np.float64)
