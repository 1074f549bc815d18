"""The parts of the head, and the pairs of electrodes that mirror each other."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

PARTS = ("front", "middle", "back")

_ROWS = ("N", "Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O", "I")
_TEMPORAL_ROWS = {"FT": "FC", "T": "C", "TP": "CP"}
_MODERN = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


@cache
def _place(site: str) -> tuple[int, int]:
    """The row from the front, and the steps to the right of the midline."""
    row, number = re.split(r"(?=z|(?<!\d)\d)", _MODERN.get(site, site))
    steps = 0 if number == "z" else (int(number) + 1) // 2 * (-1) ** int(number)
    return _ROWS.index(_TEMPORAL_ROWS.get(row, row)), steps


def in_order(sites: Iterable[str]) -> list[str]:
    """From front to back, and each row from left to right."""
    return sorted(sites, key=_place)


def part(site: str) -> str:
    """Behind the ear counts as the back: it is where a headband sees the alpha rhythm."""
    row = _place(site)[0]
    if row >= _ROWS.index("P") or site.startswith("TP"):
        return "back"
    return "front" if row <= _ROWS.index("F") else "middle"


def pairs(sites: Sequence[str]) -> list[tuple[str, str]]:
    """Each right-hand site that has its mirror image on the left, with that image."""
    at = {_place(site): site for site in sites}
    return [(site, at[row, -x]) for (row, x), site in at.items() if x > 0 and (row, -x) in at]
