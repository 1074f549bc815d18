"""The device's messages name command-line flags. Here the same things have other names."""

import re
from collections.abc import Mapping
from dataclasses import replace

from device.errors import SzscreenError
from device.result import Note, Result
from device.verdict.validation import ADAPT

Names = Mapping[str, str]

SETTINGS = {
    "--channels": "board.channels",
    "--rate": "board.rate_hz",
    "--board": "board.name",
    "--replay": "board.replay",
    "--serial-port": "serial_port in board.params",
    "--model": "model.name",
    "--backend": "model.backend",
    "--lsl": "board.lsl",
    "--trust-model": "model.trust_model",
    f"run: {ADAPT}": "build a model on the appliance's Study page.",
}
UPLOAD_FIELDS = SETTINGS | {
    f"--{name}": f"the {name} field" for name in ("channels", "rate", "board")
}


def reword(text: str, names: Names = SETTINGS) -> str:
    pattern = "|".join(rf"{re.escape(name)}\b" for name in names)
    return re.sub(pattern, lambda found: names[found[0]], text)


def reword_result(result: Result, names: Names) -> Result:
    def notes(given: tuple[Note, ...]) -> tuple[Note, ...]:
        return tuple(Note(note.code, reword(note.message, names)) for note in given)

    return replace(result, reasons=notes(result.reasons), warnings=notes(result.warnings))


def in_words(error: Exception) -> str:
    """What a technician is told about a failure."""
    if isinstance(error, SzscreenError):
        return reword(str(error))
    if isinstance(error, OSError):
        return f"A file could not be read or written: {error.strerror}."
    return f"szscreen hit an internal error ({type(error).__name__}). Its log has the details."
