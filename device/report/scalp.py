"""Where each electrode lies on a head seen from above."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

# The ring through Fpz, T7 and Oz lies a tenth of the way up from nasion and inion: 72 degrees
# from the vertex, where the head's outline is 90.
_RING_DEGREES = 72
_ROWS = ("Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O")
_TEMPORAL_ROWS = {"FC": "FT", "C": "T", "CP": "TP"}  # their names from the ring outward
_OTHER_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "O9": "I1", "O10": "I2"}


def position(name: str) -> tuple[float, float] | None:
    """A 10-10 site on a head of unit radius, x to the right and y to the nose; else None.

    The distance from the centre is the angle from Cz, so the outline passes through the nasion
    and the inion, and the ring of T7 and O1 is at 0.8. T3 to T6 are the older T7, T8, P7 and P8.
    """
    name = name.strip().upper()
    return _sites().get(_OTHER_NAMES.get(name, name))


def places(names: Iterable[str]) -> dict[str, tuple[float, float]]:
    """Of those that have a position, on a drawn head: radius 100, and y pointing down."""
    found = {name: position(name) for name in names}
    return {n: (round(100 * xy[0], 1), round(-100 * xy[1], 1)) for n, xy in found.items() if xy}


@cache
def _sites() -> dict[str, tuple[float, float]]:
    sites = {"Nz": (0.0, 1.0), "Iz": (0.0, -1.0)}

    def add_pair(row: str, number: int, point: np.ndarray) -> None:
        x, y = _flatten(point)
        sites[f"{row}{number}"], sites[f"{row}{number - 1}"] = (x, y), (-x, y)

    for index, row in enumerate(_ROWS):
        azimuth = 18 * (index + 1)
        middle = _on_sphere(_RING_DEGREES - 18 * index, 0)
        ring = _on_sphere(_RING_DEGREES, azimuth)
        sites[f"{row}z"] = _flatten(middle)
        if row in ("Fp", "O"):
            add_pair(row, 2, ring)
            continue
        for step in (1, 2, 3):
            add_pair(row, 2 * step, _along_row(middle, ring, step / 4))
        add_pair(_TEMPORAL_ROWS.get(row, row), 8, ring)
        add_pair(_TEMPORAL_ROWS.get(row, row), 10, _on_sphere(90, azimuth))
    add_pair("N", 2, _on_sphere(90, 18))
    add_pair("I", 2, _on_sphere(90, 162))
    return {name.upper(): point for name, point in sites.items()}


def _on_sphere(from_vertex: float, from_nose: float) -> np.ndarray:
    polar, azimuth = math.radians(from_vertex), math.radians(from_nose)
    radius = math.sin(polar)
    return np.array([radius * math.sin(azimuth), radius * math.cos(azimuth), math.cos(polar)])


def _along_row(middle: np.ndarray, end: np.ndarray, share: float) -> np.ndarray:
    """A point on the circle through ``middle``, ``end`` and the mirror image of ``end``."""
    inward = end * (0, 1, 1) - middle
    depth = float(np.linalg.norm(inward))
    radius = (end[0] ** 2 + depth**2) / (2 * depth)
    angle = share * math.atan2(end[0], radius - depth)
    across = np.array([math.sin(angle), 0, 0])
    return middle + radius * (across + (1 - math.cos(angle)) * inward / depth)


def _flatten(point: np.ndarray) -> tuple[float, float]:
    radius = math.acos(min(point[2], 1)) / (math.pi / 2)
    azimuth = math.atan2(point[0], point[1])
    return round(radius * math.sin(azimuth), 4) + 0.0, round(radius * math.cos(azimuth), 4) + 0.0
