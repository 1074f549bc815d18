"""Numbers as spreadsheets write them, in any locale."""

import math
import re
from collections.abc import Iterable, Sequence

from device.errors import InputError

_MISSING = {"", "-", "nan", "-nan", "na", "n/a", "<na>", "#n/a", "#num!", "null", "none"}
_MISSING |= {"inf", "+inf", "-inf", "infinity", "-infinity"}
_SPACES = " '\u2019\u00a0\u202f"


def _pattern(marks: str, groups: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|\d+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{marks}]\d*)?|[{marks}]\d+)(?:[eE][-+]?\d+)?", re.A)


# By decimal mark. With none known, both are taken as decimal and neither as a thousands mark.
_NUMBERS = {
    ".": _pattern(".", "," + _SPACES),
    ",": _pattern(",", "." + _SPACES),
    "": _pattern(".,", _SPACES),
}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
    "": str.maketrans(",", ".", _SPACES),
}
_TIME_OF_DAY = re.compile(r"(?<![\d:])(\d{1,2}):(\d\d):(\d\d)(?:[.,:](\d+))?", re.A)
_MINUTES = re.compile(r"(?<![\d:])()(\d{1,2}):(\d\d)[.,](\d+)", re.A)


def number(cell: str, mark: str) -> float | None:
    """A cell's value, NaN if it stands for a missing one, and None if it is anything else."""
    text = cell.strip().replace("\u2212", "-")
    if _NUMBERS[mark].fullmatch(text):
        return float(text.translate(_TO_PLAIN[mark]))
    return math.nan if text.lower() in _MISSING else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return bool(_possible_marks(cell))


def is_text(cell: str) -> bool:
    """Whether a cell is neither a number nor a missing one."""
    return cell.strip().lower() not in _MISSING and not is_number(cell)


def time_of_day_s(cell: str) -> float:
    """Seconds since midnight in ``2021-08-13 18:03:40.168`` or ``3:40.168``, or else NaN."""
    if not (found := _TIME_OF_DAY.search(cell) or _MINUTES.search(cell)):
        return math.nan
    hours, minutes, seconds, fraction = found.groups()
    return 3600 * int(hours or 0) + 60 * int(minutes) + float(f"{seconds}.{fraction or 0}")


def decimal_mark(source: str, columns: Iterable[Sequence[str]]) -> str:
    """The mark that these cells show to be decimal, or "" if they show both or neither."""
    shown: set[str] = set()
    doubtful = None
    for column in columns:
        marks = [_possible_marks(cell) for cell in column]
        shown.update(found for found in marks if len(found) == 1)
        either = [cell.strip() for cell, found in zip(column, marks, strict=True) if len(found) > 1]
        marked = [cell for cell in either if "." in cell or "," in cell]
        # Among 12,345 and 6,789 the choice only sets the scale. Beside 987 it sets the signal.
        if marked and len(marked) < 0.9 * len(either):
            doubtful = marked[0]
    if doubtful and not shown:
        raise InputError(
            f"In {source}, {doubtful} may have a decimal mark or a thousands separator. "
            "Save the numbers without thousands separators."
        )
    return shown.pop() if len(shown) == 1 else ""


def _possible_marks(cell: str) -> str:
    text = cell.strip().replace("\u2212", "-")
    return "".join(mark for mark in ".," if _NUMBERS[mark].fullmatch(text))
