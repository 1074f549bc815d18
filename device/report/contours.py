"""Values at electrodes as filled contours over the head, whose radius is 100."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from device.arrays import Doubles

_STEP = 6
_AXIS = np.arange(-108, 108 + _STEP, _STEP, dtype=float)  # past the outline, which clips it
_STIFFNESS = 25.0  # a little over half the distance between 10-20 neighbours

Edge = tuple[tuple[int, int], tuple[int, int]]  # two neighbours on the grid: inside, then outside


def interpolate(places: Sequence[tuple[float, float]], values: Doubles) -> Doubles:
    """Shape (n_y, n_x): a multiquadric through the values, which never leaves their range."""
    points = np.array(places)
    grid = np.stack(np.meshgrid(_AXIS, _AXIS), axis=-1)

    def kernel(at: Doubles) -> Doubles:
        return np.sqrt(np.square(at[..., None, :] - points).sum(axis=-1) + _STIFFNESS**2)

    # Weights that sum to zero, and a constant, so that it levels out beyond the electrodes.
    system = np.pad(kernel(points), (0, 1), constant_values=1)
    system[-1, -1] = 0
    weights = np.linalg.lstsq(system, np.append(values, 0), rcond=None)[0]
    return np.clip(kernel(grid) @ weights[:-1] + weights[-1], values.min(), values.max())


def above(surface: Doubles, level: float) -> str:
    """An SVG path, in tenths, around all that is above ``level``. It needs the even-odd rule."""
    height = np.pad(surface - level, 1, constant_values=-np.inf)  # so that every line closes
    inside = height > 0
    corners = inside[:-1, :-1].astype(int) + inside[:-1, 1:] + inside[1:, 1:] + inside[1:, :-1]
    # Marching squares: in each square, the line runs from where it enters to where it next leaves.
    following: dict[Edge, Edge] = {}
    for y, x in np.argwhere(corners % 4).tolist():
        around = [(y, x), (y, x + 1), (y + 1, x + 1), (y + 1, x), (y, x)]
        crossed = [(a, b) for a, b in pairwise(around) if inside[a] != inside[b]]
        for (a, b), (c, d) in pairwise([*crossed, crossed[0]]):
            if inside[a]:
                following[a, b] = (d, c)

    path = ""
    while following:
        edge, points = next(iter(following)), []
        while edge in following:
            start, end = edge
            share = height[start] / (height[start] - height[end])
            points.append([a + share * (b - a) for a, b in zip(start, end, strict=True)])
            edge = following.pop(edge)
        tenths = np.rint(10 * (_AXIS[0] + _STEP * (np.array(points)[:, ::-1] - 1))).astype(int)
        path += "M{} {}l{}z".format(*tenths[0], steps(np.diff(tenths, axis=0)))
    return path


def steps(moves: np.ndarray) -> str:
    """Whole numbers as briefly as an SVG path takes them."""
    return " ".join(map(str, moves.ravel().tolist())).replace(" -", "-")
