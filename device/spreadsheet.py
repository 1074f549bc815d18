"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import re
from collections.abc import Iterable

# Where the list separator is a semicolon or a tab, a spreadsheet starts new cells inside ours.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def inert_csv(rows: Iterable[Iterable[object]], *, mark: bool = True) -> bytes:
    """Rows as UTF-8, with a quote before any text that starts like a formula. None is empty.

    ``mark`` is the byte-order mark, without which Excel misreads accents.
    """
    text = io.StringIO()
    csv.writer(text).writerows(
        [_FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    # A file name that is not valid UTF-8 arrives with lone surrogates.
    return text.getvalue().encode("utf-8-sig" if mark else "utf-8", "backslashreplace")
