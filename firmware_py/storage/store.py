"""Exams in SQLite, with the raw EEG in BDF beside it.

An exam is written down as interrupted before its first sample, and one transaction turns it into
a finished one. So whenever the process dies, what is on the disk is already true.
"""

import fcntl
import json
import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import Any, Literal, Self

from device.errors import SzscreenError
from device.result import ModelInfo, Result
from device.sources import open_recording
from firmware_py.errors import ConflictError, NotFoundError, StorageError
from firmware_py.storage.builds import Builds
from firmware_py.storage.database import Database, timestamp
from firmware_py.storage.labels import FIELDS, Labels, fold
from firmware_py.storage.roster import Entry, Person, Roster

#: Room for a report and the database's journal, which no recording or upload may take.
RESERVE_BYTES = 8 * 10**6

Origin = Literal["board", "replay", "simulated", "upload"]

CUT_OFF = "The appliance stopped before the exam ended."

_JOINED = "FROM exams JOIN details USING (number) WHERE status != 'deleted'"
_SUMMARY = f"""SELECT id, started, status, origin, source, subject, notes, label, age, sex, model,
    model_sha256, seconds, clean_seconds, verdict, probability, gives_verdicts, problem,
    provenance IS 'simulated' AS simulated {_JOINED}"""
_ENTRIES = f"""SELECT number, id, subject, label, age, sex, clean_seconds,
    origin IN ('board', 'upload') AND provenance IS NOT 'simulated' AS real {_JOINED}"""
_NUMBER = "(SELECT number FROM exams WHERE id = ?)"


@dataclass(frozen=True, slots=True)
class StoredExam:
    """An exam as the API lists it."""

    id: str
    started: str  # ISO 8601, in the appliance's time zone
    status: str  # recording, finished or interrupted
    origin: Origin
    source: str
    simulated: bool
    subject: str
    notes: str
    label: str | None
    age: float | None
    sex: str | None
    model: str
    model_sha256: str
    seconds: float | None
    clean_seconds: float | None  # None until it has a result
    verdict: str | None
    probability: float | None
    gives_verdicts: bool  # if not, the verdict and the probability are no finding
    problem: str | None
    has_recording: bool
    conflicts: tuple[str, ...]  # the fields on which this person's exams disagree
    left_out: str | None  # why it is not in the cohort

    @property
    def labels(self) -> Labels:
        return Labels(*(getattr(self, name) for name in FIELDS))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, slots=True)
class Report:
    page: str
    corrected: bool  # whether the subject or the notes have changed since it was made


class Store:
    """One storage folder, held by one process. Any thread may call it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.scratch = folder / ".szscreen-scratch"  # emptied at every start
        self._recordings = folder / "recordings"
        self._in_progress: set[str] = set()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with ExitStack() as held:
            self._claim(held)
            self._database = Database(folder / "exams.sqlite3")
            held.callback(self._database.close)
            self._lock, self._execute = self._database.lock, self._database.execute
            self.builds = Builds(self._database)
            self._tidy()
            self._roster = Roster(self._entries(""))
            self._held = held.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def begin(
        self, origin: Origin, source: str, labels: Labels, model: ModelInfo, provenance: str | None
    ) -> str:
        """Write down a new exam, and return its id. Follow with ``finish`` or ``abandon``."""
        started = timestamp()
        exam_id = f"{started[:10].replace('-', '')}-{secrets.token_hex(4)}"
        about = (origin, source, labels.subject, labels.notes, model.name, model.sha256)
        with self._lock:
            with self._database.transaction():
                self._execute(
                    """INSERT INTO exams (id, started, status, problem, origin, source, subject,
                    notes, model, model_sha256)
                    VALUES (?, ?, 'interrupted', ?, ?, ?, ?, ?, ?, ?)""",
                    *(exam_id, started, CUT_OFF, *about),
                )
                self._execute(
                    f"""INSERT INTO details (number, label, age, sex, provenance)
                    VALUES ({_NUMBER}, ?, ?, ?, ?)""",
                    *(exam_id, labels.label, labels.age, labels.sex, provenance),
                )
            self._in_progress.add(exam_id)
            self._enrol(exam_id)
        return exam_id

    def finish(self, exam_id: str, result: Result, report: str, problem: str | None) -> None:
        """Keep a result. With a ``problem``, it is the result so far of an interrupted exam.

        An exam's first result is never replaced: another is kept beside it, as a screening.
        """
        _flush_to_disk(self.recording_path(exam_id), self._recordings)
        documents = (json.dumps(result.to_dict()), report)
        with self._lock:
            if self.exam(exam_id).verdict:
                self._execute(
                    f"""INSERT INTO screenings (exam, number, screened, result, report)
                    VALUES ({_NUMBER}, ?, ?, ?, ?)""",
                    *(exam_id, len(self.screenings(exam_id)) + 1, timestamp(), *documents),
                )
                return
            status, model = "interrupted" if problem else "finished", result.model
            with self._database.transaction():
                self._execute(
                    """UPDATE exams SET status = ?, problem = ?, model = ?, model_sha256 = ?,
                    seconds = ?, verdict = ?, probability = ?, result = ?, report = ?
                    WHERE id = ?""",
                    *(status, problem, model.name, model.sha256, result.duration_s),
                    *(result.verdict, result.probability, *documents, exam_id),
                )
                self._execute(
                    f"""UPDATE details SET clean_seconds = ?, gives_verdicts = ?, corrected = 0
                    WHERE number = {_NUMBER}""",
                    *(result.clean_s, model.gives_verdicts, exam_id),
                )
            self._in_progress.discard(exam_id)
            self._enrol(exam_id)

    def abandon(self, exam_id: str, problem: str) -> None:
        """Leave an exam interrupted, with its samples and no result."""
        with self._lock:
            self._in_progress.discard(exam_id)
            self._execute(
                "UPDATE exams SET problem = ?, seconds = ? WHERE id = ?",
                *(problem, self._recorded_s(exam_id), exam_id),
            )

    def relabel(self, exam_id: str, changes: Mapping[str, Any]) -> Labels:
        """Correct some of an exam's labels, and return them all."""
        with self._lock:
            before = self.exam(exam_id).labels
            labels = before.changed(changes)
            subject, notes, *rest = astuple(labels)
            with self._database.transaction():
                self._execute(
                    f"UPDATE details SET label = ?, age = ?, sex = ? WHERE number = {_NUMBER}",
                    *(*rest, exam_id),
                )
                if (subject, notes) != (before.subject, before.notes):
                    change = "UPDATE exams SET subject = ?, notes = ? WHERE id = ?"
                    self._execute(change, subject, notes, exam_id)
                    for table, column in (("details", "number"), ("screenings", "exam")):
                        mark = f"UPDATE {table} SET corrected = 1 WHERE {column} = {_NUMBER}"
                        self._execute(mark, exam_id)
            self._enrol(exam_id)
        return labels

    def delete(self, exam_id: str) -> None:
        """Remove an exam's row, results, reports and samples."""
        with self._lock:
            if self.exam(exam_id).status == "recording":
                raise ConflictError("This exam is still running. Stop it before deleting it.")
            # Marked first, so that the next start completes a deletion that was cut short.
            self._execute("UPDATE exams SET status = 'deleted' WHERE id = ?", exam_id)
            self._roster.remove(exam_id)
            self._purge(exam_id)

    def count(self) -> int:
        return len(self._roster)

    def exams(
        self, *, limit: int | None = None, offset: int = 0, search: str = "", left_out: str = ""
    ) -> list[StoredExam]:
        """The newest first. ``search`` is for some text, and ``left_out`` for one reason."""
        clauses, values = "", []
        with self._lock:
            if search:
                clauses += "AND instr(fold(subject || ' ' || notes || ' ' || id), ?) "
                values.append(fold(search))
            if left_out:
                clauses += "AND id IN (SELECT value FROM json_each(?)) "
                values.append(json.dumps(self._roster.ids_left_out(left_out)))
            order = "ORDER BY number DESC LIMIT ? OFFSET ?"
            return self._summaries(clauses + order, *values, -1 if limit is None else limit, offset)

    def exam(self, exam_id: str) -> StoredExam:
        if found := self._summaries("AND id = ?", exam_id):
            return found[0]
        raise NotFoundError("There is no such exam. It may have been deleted.")

    def result(self, exam_id: str) -> dict[str, Any] | None:
        text = self._column("result", exam_id)
        return None if text is None else json.loads(text)

    def screenings(self, exam_id: str) -> list[dict[str, Any]]:
        """An exam's later results, the oldest first."""
        query = f"SELECT number, screened, result FROM screenings WHERE exam = {_NUMBER} ORDER BY 1"
        rows = self._execute(query, exam_id)
        return [{**row, "result": json.loads(row["result"])} for row in rows]

    def report(self, exam_id: str, screening: int | None = None) -> Report:
        with self._lock:
            self.exam(exam_id)
            if screening is None:
                rows = self._execute(f"SELECT report, corrected {_JOINED} AND id = ?", exam_id)
            else:
                rows = self._execute(
                    f"""SELECT report, corrected FROM screenings
                    WHERE exam = {_NUMBER} AND number = ?""",
                    *(exam_id, screening),
                )
        if not rows or rows[0]["report"] is None:
            raise NotFoundError("This exam has no such result, and so no report.")
        return Report(rows[0]["report"], bool(rows[0]["corrected"]))

    def provenance(self, exam_id: str) -> Literal["eea", "simulated"] | None:
        """What the samples' source vouched for, as in ``Source.origin``."""
        return self._column("provenance", exam_id)

    def trained_on(self, sha256: str, exam_id: str) -> bool:
        """Whether a model that was built here learnt from this exam's person."""
        with self._lock:
            self.exam(exam_id)
            return self.builds.trained_on(sha256, self._roster.person(exam_id))

    def cohort(self) -> list[Person]:
        with self._lock:
            return self._roster.cohort()

    def census(self) -> dict[str, Any]:
        with self._lock:
            return self._roster.census()

    def recording_path(self, exam_id: str) -> Path:
        """Where the samples go, for an id that this store gave out."""
        return self._recordings / f"{exam_id}.bdf"

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.folder).free

    def require_room(self, n_bytes: float, what: str = "this exam") -> None:
        free, needed = self.free_bytes(), n_bytes + RESERVE_BYTES
        if free < needed:
            raise StorageError(
                f"The disk has {free / 1e6:.0f} MB free, and {what} needs "
                f"{needed / 1e6:.0f} MB. Download and delete some past exams."
            )

    def _claim(self, held: ExitStack) -> None:
        descriptor = os.open(self.folder, os.O_RDONLY)
        held.callback(os.close, descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ConflictError(
                f"Another szscreen serve is using {self.folder}. "
                "Stop it, or give this one another storage.folder."
            ) from None

    def _tidy(self) -> None:
        """Clear up after a process that was killed."""
        shutil.rmtree(self.scratch, ignore_errors=True)
        for folder in (self.scratch, self._recordings):
            folder.mkdir(mode=0o700, exist_ok=True)
            folder.chmod(0o700)
        for (exam_id,) in self._execute("SELECT id FROM exams WHERE status = 'deleted'"):
            self._purge(exam_id)
        for (exam_id,) in self._execute("SELECT id FROM exams WHERE seconds IS NULL"):
            self.abandon(exam_id, CUT_OFF)

    def _purge(self, exam_id: str) -> None:
        for path in self._recordings.glob(f"*{exam_id}*"):  # also a half-made file
            path.unlink()
        _flush_to_disk(self._recordings)
        self._execute("DELETE FROM exams WHERE id = ?", exam_id)

    def _recorded_s(self, exam_id: str) -> float:
        try:
            with open_recording(self.recording_path(exam_id)) as recording:
                return recording.duration_s or 0.0
        except (SzscreenError, OSError):  # it ended before the first whole second was written
            return 0.0

    def _enrol(self, exam_id: str) -> None:
        self._roster.put(*self._entries("AND id = ?", exam_id))

    def _entries(self, clause: str, *values: str) -> list[Entry]:
        entries = []
        for row in self._execute(f"{_ENTRIES} {clause}", *values):
            columns = dict(row)
            usable = bool(columns.pop("clean_seconds")) and self.recording_path(row["id"]).is_file()
            entries.append(Entry(**columns, usable=usable))
        return entries

    def _summaries(self, clause: str, *values: str | int) -> list[StoredExam]:
        exams = []
        with self._lock:
            for row in self._execute(f"{_SUMMARY} {clause}", *values):
                exam_id, columns = row["id"], dict(row)
                columns |= {flag: bool(row[flag]) for flag in ("simulated", "gives_verdicts")}
                if exam_id in self._in_progress:
                    columns |= {"status": "recording", "problem": None}
                exam = StoredExam(
                    **columns,
                    has_recording=bool(row["seconds"]) and self.recording_path(exam_id).is_file(),
                    conflicts=self._roster.person(exam_id).conflicts,
                    left_out=self._roster.left_out(exam_id),
                )
                exams.append(exam)
        return exams

    def _column(self, column: str, exam_id: str) -> Any:
        with self._lock:
            self.exam(exam_id)
            return self._execute(f"SELECT {column} {_JOINED} AND id = ?", exam_id)[0][0]


def _flush_to_disk(*paths: Path) -> None:
    for path in filter(Path.exists, paths):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
