"""One exam's way into the store, the same for the amplifier and for an upload."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime

from device import Exam, Result
from device.errors import SzscreenError
from device.live import Recorder
from device.report import render_report
from device.sources.base import Source
from firmware_py.storage.labels import Labels
from firmware_py.storage.store import Origin, Store
from firmware_py.wording import reword

log = logging.getLogger(__name__)

_ABOUT = {
    "simulated": "This EEG is simulated. The result describes nobody.",
    "replay": "This is a replayed file, not a new recording.",
}


@dataclass(frozen=True, slots=True)
class Filing:
    store: Store
    exam_id: str
    recorder: Recorder

    def finish(self, result: Result, problem: str | None = None) -> None:
        """Store the result and its report."""
        self.recorder.close()
        exam = self.store.exam(self.exam_id)
        when = "Uploaded" if exam.origin == "upload" else "Recorded"
        details = {
            "Subject": exam.subject,
            "Exam": exam.id,
            when: f"{datetime.fromisoformat(exam.started):%Y-%m-%d %H:%M %Z}",
            "Notes": exam.notes,
            "Interrupted": problem,
            "About this recording": _ABOUT.get(exam.origin),
        }
        report = render_report(result, details={k: text for k, text in details.items() if text})
        self.store.finish(self.exam_id, result, report, problem)
        log.info("Exam %s %s.", exam.id, "was interrupted" if problem else "finished")


@contextmanager
def file_exam(
    store: Store, origin: Origin, name: str, labels: Labels, source: Source, exam: Exam
) -> Iterator[Filing]:
    """Begin an exam and its BDF file. An exception leaves it interrupted, with its samples."""
    exam_id = store.begin(origin, name, labels, exam.model)
    try:
        path = store.recording_path(exam_id)
        with Recorder(path, source.channels, source.rate_hz, rail_uv=source.rail_uv) as recorder:
            yield Filing(store, exam_id, recorder)
    except Exception as error:
        with suppress(SzscreenError):  # the row already says that it was interrupted
            store.abandon(exam_id, in_words(error))
        raise


def in_words(error: Exception) -> str:
    """What a technician is told about a failure."""
    if isinstance(error, SzscreenError):
        return reword(str(error))
    if isinstance(error, OSError):
        return f"A file could not be read or written: {error.strerror}."
    return f"szscreen hit an internal error ({type(error).__name__}). Its log has the details."
