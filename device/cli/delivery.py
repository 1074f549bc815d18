"""Each file's outcome to the terminal, to its report and to the table."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from device.cli import complain
from device.cli.report_paths import report_paths
from device.errors import SzscreenError

if TYPE_CHECKING:
    from device.measures.recording import Measurement
    from device.result import Result

Found = TypeVar("Found", "Result", "Measurement")


def deliver(
    files: Sequence[str],
    outcomes: Iterable[Found | SzscreenError],
    show: Callable[[Found], None],
    *,
    model: str | None,
    report: Path | None,
    table: Path | None,
) -> int:
    """Return the exit status. An output that would overwrite an input is refused first."""
    from device.measures.table import Table

    reports: Sequence[Path | None] = report_paths(report, files, model)
    rows = None if table is None else Table(table, [*files, model, *reports])
    status = 0
    for file, outcome, path in zip(files, outcomes, reports, strict=True):
        if rows is not None:
            rows.add(file, outcome)
        if isinstance(outcome, SzscreenError):
            status = complain(outcome)
            continue
        show(outcome)
        if path is not None:
            from device.report import write_report

            try:
                write_report(outcome, path)
            except SzscreenError as error:
                status = complain(error)
    if rows is not None:
        rows.write()
    return status
