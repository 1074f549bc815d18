"""A result or a measurement as one self-contained, printable HTML page."""

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

from device.atomic_write import write_atomically
from device.errors import InputError
from device.result import Result

if TYPE_CHECKING:
    from device.measures.recording import Measurement

__all__ = ["render_report", "write_report"]

_NONE: Mapping[str, str] = MappingProxyType({})


def render_report(result: "Result | Measurement", *, details: Mapping[str, str] = _NONE) -> str:
    """``details`` are extra labelled lines. Their "Subject" and "Exam" head each printed page."""
    from device.report.page import render  # so that ``scalp`` can be had without jinja2

    return render(result, details)


def write_report(
    result: "Result | Measurement", path: Path | str, *, details: Mapping[str, str] = _NONE
) -> None:
    """Write the page to ``path``, whole or not at all."""
    content = render_report(result, details=details).encode()
    try:
        write_atomically(Path(path), content)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "that is not a file's name"
        raise InputError(f"The report could not be written to {path}: {cause}.") from error
