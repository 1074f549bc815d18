"""One exam's way into the store, the same for the amplifier, an upload and kept samples."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime

from device import Exam, Result
from device.errors import SzscreenError
from device.live import Recorder, run_exam
from device.report import render_report
from device.result import Note
from device.sources import open_recording
from device.sources.base import Source
from firmware_py.errors import ConflictError, NotFoundError
from firmware_py.models.slots import Models
from firmware_py.storage.labels import Labels
from firmware_py.storage.store import Origin, Store
from firmware_py.wording import SETTINGS, in_words, reword, reword_result

log = logging.getLogger(__name__)

_ABOUT = {
    "simulated": "This EEG is simulated. The result describes nobody.",
    "replay": "This is a replayed file, not a new recording.",
}
_TRAINED_ON = Note(
    "trained-on-subject",
    "This model was trained on this person, so its result says nothing new about them, and is no "
    "test of the model.",
)


@dataclass(frozen=True, slots=True)
class Filing:
    store: Store
    exam_id: str
    recorder: Recorder

    def finish(self, result: Result, problem: str | None = None) -> None:
        """Store the result and its report."""
        self.recorder.close()
        _keep(self.store, self.exam_id, result, problem)
        log.info("Exam %s %s.", self.exam_id, "was interrupted" if problem else "finished")


@contextmanager
def file_exam(
    store: Store, origin: Origin, name: str, labels: Labels, source: Source, exam: Exam
) -> Iterator[Filing]:
    """Begin an exam and its BDF file. An exception leaves it interrupted, with its samples."""
    exam_id = store.begin(origin, name, labels, exam.model, source.origin)
    try:
        with Recorder.of(store.recording_path(exam_id), source) as recorder:
            yield Filing(store, exam_id, recorder)
    except Exception as error:
        with suppress(SzscreenError):  # the row already says that it was interrupted
            store.abandon(exam_id, in_words(error))
        raise


def screen_kept(exam_id: str, models: Models, store: Store) -> None:
    """Screen an exam's kept samples with the model in use. It stays the same exam."""
    stored, path = store.exam(exam_id), store.recording_path(exam_id)
    if stored.status == "recording":
        raise ConflictError("This exam is still running.")
    if not stored.has_recording:
        raise NotFoundError("This exam has no samples to screen.")
    names = SETTINGS | {str(path): f"Exam {exam_id}"}
    screener = models.screener(models.current())
    try:
        with open_recording(path) as source:
            source.origin = store.provenance(exam_id)
            outcome = run_exam(source, screener.start_from(source, name=stored.source))
    except SzscreenError as error:
        raise SzscreenError(reword(str(error), names)) from error
    _keep(store, exam_id, reword_result(outcome.result, names), stored.problem)


def _keep(store: Store, exam_id: str, result: Result, problem: str | None) -> None:
    exam = store.exam(exam_id)
    if store.trained_on(result.model.sha256, exam_id):
        result = replace(result, warnings=(_TRAINED_ON, *result.warnings))
    when = "Uploaded" if exam.origin == "upload" else "Recorded"
    details = {
        "Subject": exam.subject,
        "Exam": exam.id,
        when: f"{datetime.fromisoformat(exam.started):%Y-%m-%d %H:%M %Z}",
        "Screened again": exam.verdict and f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}",
        "Notes": exam.notes,
        "Interrupted": problem,
        "About this recording": _ABOUT.get("simulated" if exam.simulated else exam.origin),
    }
    report = render_report(result, details={k: text for k, text in details.items() if text})
    store.finish(exam_id, result, report, problem)
