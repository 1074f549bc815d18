"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import re
from collections.abc import Iterable

# Where the list separator is a semicolon or a tab, a spreadsheet starts new cells inside ours.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def inert(text: str) -> str:
    """With a quote before whatever starts like a formula."""
    return _FORMULA.sub(r"\1'", text)


def inert_csv(rows: Iterable[Iterable[object]], *, mark: bool = True) -> bytes:
    """Rows as UTF-8, with their text made ``inert``. None is empty.

    ``mark`` is the byte-order mark, without which Excel misreads accents.
    """
    text = io.StringIO()
    csv.writer(text).writerows(
        [inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    # A file name that is not valid UTF-8 arrives with lone surrogates.
    return text.getvalue().encode("utf-8-sig" if mark else "utf-8", "backslashreplace")
