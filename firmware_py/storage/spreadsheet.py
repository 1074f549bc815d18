"""Past exams as CSV that a spreadsheet opens without running any of it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from device.measures.table import MEASURE_COLUMNS, measure_cells
from device.result import NOTICE
from device.spreadsheet import inert_csv
from firmware_py.errors import NotFoundError
from firmware_py.storage.store import Store, StoredExam

COLUMNS = (
    *("id", "started", "subject", "status", "verdict", "probability", "seconds"),
    *("origin", "source", "model", "model_sha256", "problem", "notes", "notice"),
    *("label", "age", "sex", "left_out", "validated", "reasons", "warnings", "clean_seconds"),
    *MEASURE_COLUMNS,
)


def exams_csv(store: Store) -> bytes:
    return inert_csv(_rows(store))


def _rows(store: Store) -> Iterator[list[Any]]:
    yield list(COLUMNS)
    for exam in store.exams():
        with suppress(NotFoundError):  # deleted meanwhile
            result = store.result(exam.id)
            cells = exam.to_dict() | (_outcome(exam, result) if result else {}) | {"notice": NOTICE}
            yield [cells.get(column) for column in COLUMNS]


def _outcome(exam: StoredExam, result: dict[str, Any]) -> dict[str, Any]:
    return {
        **measure_cells(result.get("measures")),
        **{key: " ".join(note["code"] for note in result[key]) for key in ("reasons", "warnings")},
        "probability": exam.probability if exam.gives_verdicts else None,
        "validated": str(result["model"].get("validated", exam.gives_verdicts)).upper(),
    }
