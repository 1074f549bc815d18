"""Past exams as CSV that a spreadsheet opens without running any of it."""

import csv
import io
import re
from collections.abc import Iterable

from device.result import NOTICE
from firmware_py.storage.store import StoredExam

COLUMNS = (
    *("id", "started", "subject", "status", "verdict", "probability", "seconds"),
    *("origin", "source", "model", "model_sha256", "problem", "notes"),
)

# Where the list separator is a semicolon or a tab, a spreadsheet starts new cells inside ours.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def exams_csv(exams: Iterable[StoredExam]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel misreads accents."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*COLUMNS, "notice"])
    for exam in exams:
        cells = [getattr(exam, column) for column in COLUMNS]
        inert = [_FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in cells]
        writer.writerow([*inert, NOTICE])
    return text.getvalue().encode("utf-8-sig")
