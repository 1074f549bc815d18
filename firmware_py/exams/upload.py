"""Screen an uploaded file. Its samples are kept as BDF, and its header is not kept at all."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Self

from device.errors import InputError
from device.live import run_exam
from device.sources import lab_format, open_recording
from firmware_py.exams.filing import file_exam
from firmware_py.models.slots import Models
from firmware_py.storage.labels import Labels, text_field
from firmware_py.storage.store import Store
from firmware_py.wording import UPLOAD_FIELDS, reword, reword_result

_SUFFIXES = (".edf", ".bdf", ".eea", ".csv", ".tsv", ".txt", ".xdf")


@dataclass(frozen=True, slots=True)
class Upload:
    """What comes with the file."""

    name: str
    labels: Labels
    channels: tuple[str, ...] | None
    rate_hz: float | None
    board: str | None

    @classmethod
    def parse(cls, given: Mapping[str, str]) -> Self:
        channels, rate = text_field(given, "channels", 8192), text_field(given, "rate", 32)
        try:
            rate_hz = float(rate) if rate else None
        except ValueError:
            raise InputError(f"The rate field is {rate!r}, and must be a number.") from None
        return cls(
            name=PureWindowsPath(text_field(given, "name", 255)).name or "upload",
            labels=Labels.parse(given),
            channels=tuple(name.strip() for name in channels.split(",")) if channels else None,
            rate_hz=rate_hz,
            board=text_field(given, "board", 64) or None,
        )

    @property
    def file_name(self) -> str:
        """A name of ours to save it under. At most a known suffix comes from the user's."""
        return "upload" + next((end for end in _SUFFIXES if self.name.lower().endswith(end)), "")


def screen_upload(path: Path, upload: Upload, models: Models, store: Store) -> str:
    """Return the new exam's id. A file that cannot be read leaves no exam."""
    with path.open("rb") as file:
        if kind := lab_format(path, file.read(256)):
            # Its reader would open whichever of the appliance's files it named.
            raise InputError(
                f"{upload.name} is in {kind} format, which can refer to other files and so cannot "
                "be uploaded. Export it as EDF, or use szscreen diagnose."
            )
    names = UPLOAD_FIELDS | {str(path): upload.name}
    screener = models.screener(models.current())
    exam_id = None
    try:
        with open_recording(
            path, channels=upload.channels, rate_hz=upload.rate_hz, board=upload.board
        ) as source:
            exam = screener.start_from(source, name=upload.name)
            with file_exam(store, "upload", upload.name, upload.labels, source, exam) as filing:
                exam_id = filing.exam_id
                outcome = run_exam(source, exam, recorder=filing.recorder)
                filing.finish(reword_result(outcome.result, names))
    except InputError as error:
        if exam_id:
            store.delete(exam_id)
        raise InputError(reword(str(error), names)) from error
    return filing.exam_id
