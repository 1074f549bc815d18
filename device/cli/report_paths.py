"""Where ``--report`` writes for each file, and what it refuses to overwrite."""

import os
from collections.abc import Sequence
from pathlib import Path

from device.errors import InputError


def report_paths(
    report: Path | None, files: Sequence[str], model: str | None
) -> Sequence[Path | None]:
    if report is None:
        return [None] * len(files)
    paths = [report]
    if len(files) > 1:
        names = [Path(file).stem for file in files]
        if len({name.casefold() for name in names}) < len(names):
            names = [f"{number}-{name}" for number, name in enumerate(names, 1)]
        paths = [report.parent / f"{report.stem}-{name}{report.suffix}" for name in names]
    inputs = {os.path.realpath(name) for name in (*files, model) if name}
    # "--report *.edf" makes the first recording the report, and it is then not among the inputs.
    for path in {report, *paths}:
        if os.path.realpath(path) in inputs or _holds_something_else(path):
            raise InputError(
                f"The report would overwrite {path}, which is not a report. "
                "Give --report a name of its own, such as report.html."
            )
    return paths


def _holds_something_else(path: Path) -> bool:
    try:
        return path.suffix.lower() not in (".html", ".htm") and not _is_empty_or_html(path)
    except OSError:
        return False  # writing will say what is wrong, once the result is safe


def _is_empty_or_html(path: Path) -> bool:
    if not path.is_file():
        return not path.exists()
    with path.open("rb") as file:
        return file.read(14).lower() in (b"", b"<!doctype html")
