"""Exams in SQLite, with the raw EEG in BDF beside it.

An exam is written down as interrupted before its first sample, and one transaction turns it into
a finished one. So whenever the process dies, what is on the disk is already true.
"""

import fcntl
import json
import os
import secrets
import shutil
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Self

from device.errors import SzscreenError
from device.result import ModelInfo, Result
from device.sources import open_recording
from firmware_py.errors import ConflictError, NotFoundError, StorageError
from firmware_py.storage.labels import Labels

#: Script n takes the schema from version n to n + 1. Append; never edit one that has shipped.
MIGRATIONS = (
    """
    CREATE TABLE exams (
        number INTEGER PRIMARY KEY,  -- the order of arrival: a Pi's clock may be wrong
        id TEXT NOT NULL UNIQUE,
        started TEXT NOT NULL,
        status TEXT NOT NULL CHECK (status IN ('interrupted', 'finished', 'deleted')),
        origin TEXT NOT NULL,
        source TEXT NOT NULL,
        subject TEXT NOT NULL,
        notes TEXT NOT NULL,
        model TEXT NOT NULL,
        model_sha256 TEXT NOT NULL,
        seconds REAL,
        verdict TEXT,
        probability REAL,
        problem TEXT,
        result TEXT,
        report TEXT
    );
    """,
)

#: Room for a report and the database's journal, which no recording or upload may take.
RESERVE_BYTES = 8 * 10**6

Origin = Literal["board", "replay", "simulated", "upload"]

_CUT_OFF = "The appliance stopped before the exam ended."
_SUMMARY = """SELECT id, started, status, origin, source, subject, notes, model, model_sha256,
    seconds, verdict, probability, problem FROM exams WHERE status != 'deleted'"""


@dataclass(frozen=True, slots=True)
class StoredExam:
    """An exam as the API lists it."""

    id: str
    started: str  # ISO 8601, in the appliance's time zone
    status: str  # recording, finished or interrupted
    origin: Origin
    source: str
    subject: str
    notes: str
    model: str
    model_sha256: str
    seconds: float | None
    verdict: str | None
    probability: float | None
    problem: str | None
    has_recording: bool

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


class Store:
    """One storage folder, held by one process. Any thread may call it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.scratch = folder / ".szscreen-scratch"  # emptied at every start
        self._database = folder / "exams.sqlite3"
        self._recordings = folder / "recordings"
        self._lock = threading.RLock()
        self._in_progress: set[str] = set()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._claim = os.open(folder, os.O_RDONLY)
        try:
            self._open()
        except BaseException:
            os.close(self._claim)
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._connection.close()
            os.close(self._claim)

    def begin(self, origin: Origin, source: str, labels: Labels, model: ModelInfo) -> str:
        """Write down a new exam, and return its id. Follow with ``finish`` or ``abandon``."""
        now = datetime.now().astimezone()
        exam_id = f"{now:%Y%m%d}-{secrets.token_hex(4)}"
        started = now.isoformat(timespec="seconds")
        about = (origin, source, labels.subject, labels.notes, model.name, model.sha256)
        with self._lock:
            self._execute(
                """INSERT INTO exams (id, started, status, problem, origin, source, subject, notes,
                model, model_sha256) VALUES (?, ?, 'interrupted', ?, ?, ?, ?, ?, ?, ?)""",
                (exam_id, started, _CUT_OFF, *about),
            )
            self._in_progress.add(exam_id)
        return exam_id

    def finish(self, exam_id: str, result: Result, report: str, problem: str | None) -> None:
        """Keep the result. With a ``problem``, it is the result so far of an interrupted exam."""
        _flush_to_disk(self.recording_path(exam_id), self._recordings)
        outcome = (result.duration_s, result.verdict, result.probability, problem)
        status = "interrupted" if problem else "finished"
        with self._lock:
            self._execute(
                """UPDATE exams SET status = ?, seconds = ?, verdict = ?, probability = ?,
                problem = ?, result = ?, report = ? WHERE id = ?""",
                (status, *outcome, json.dumps(result.to_dict()), report, exam_id),
            )
            self._in_progress.discard(exam_id)

    def abandon(self, exam_id: str, problem: str) -> None:
        """Leave an exam interrupted, with its samples and no result."""
        with self._lock:
            self._in_progress.discard(exam_id)
            self._execute(
                "UPDATE exams SET problem = ?, seconds = ? WHERE id = ?",
                (problem, self._recorded_s(exam_id), exam_id),
            )

    def delete(self, exam_id: str) -> None:
        """Remove an exam's row, result, report and samples."""
        with self._lock:
            if self.exam(exam_id).status == "recording":
                raise ConflictError("This exam is still running. Stop it before deleting it.")
            # Marked first, so that the next start completes a deletion that was cut short.
            self._execute("UPDATE exams SET status = 'deleted' WHERE id = ?", (exam_id,))
            self._purge()

    def exams(self) -> list[StoredExam]:
        """Every exam, the newest first."""
        return self._summaries("ORDER BY number DESC")

    def exam(self, exam_id: str) -> StoredExam:
        if found := self._summaries("AND id = ?", exam_id):
            return found[0]
        raise NotFoundError("There is no such exam. It may have been deleted.")

    def result(self, exam_id: str) -> dict[str, Any] | None:
        text = self._document("result", exam_id)
        return None if text is None else json.loads(text)

    def report(self, exam_id: str) -> str | None:
        return self._document("report", exam_id)

    def recording_path(self, exam_id: str) -> Path:
        """Where the samples go, for an id that this store gave out."""
        return self._recordings / f"{exam_id}.bdf"

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.folder).free

    def require_room(self, n_bytes: float) -> None:
        free, needed = self.free_bytes(), n_bytes + RESERVE_BYTES
        if free < needed:
            raise StorageError(
                f"The disk has {free / 1e6:.0f} MB free, and this exam needs "
                f"{needed / 1e6:.0f} MB. Download and delete some past exams."
            )

    def _open(self) -> None:
        try:
            fcntl.flock(self._claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ConflictError(
                f"Another szscreen serve is using {self.folder}. "
                "Stop it, or give this one another storage.folder."
            ) from None
        self._database.touch(mode=0o600)
        self._database.chmod(0o600)
        with self._explaining_errors():
            self._connection = sqlite3.connect(
                self._database, isolation_level=None, check_same_thread=False
            )
        try:
            self._migrate()
            self._tidy()
        except BaseException:
            self._connection.close()
            raise

    def _migrate(self) -> None:
        # A rollback journal, not WAL: a log would keep the pages of a deleted exam.
        for pragma in ("journal_mode = DELETE", "synchronous = EXTRA", "secure_delete = ON"):
            self._execute(f"PRAGMA {pragma}")
        [(version,)] = self._execute("PRAGMA user_version")
        if version > len(MIGRATIONS):
            raise StorageError(
                f"{self._database} has schema version {version}, and this szscreen reads up to "
                f"{len(MIGRATIONS)}. Upgrade szscreen."
            )
        for number, script in enumerate(MIGRATIONS[version:], version + 1):
            with self._explaining_errors():
                self._connection.executescript(
                    f"BEGIN; {script} PRAGMA user_version = {number}; COMMIT;"
                )

    def _tidy(self) -> None:
        """Clear up after a process that was killed."""
        shutil.rmtree(self.scratch, ignore_errors=True)
        for folder in (self.scratch, self._recordings):
            folder.mkdir(mode=0o700, exist_ok=True)
            folder.chmod(0o700)
        self._purge()
        for (exam_id,) in self._execute("SELECT id FROM exams WHERE seconds IS NULL"):
            self.abandon(exam_id, _CUT_OFF)

    def _purge(self) -> None:
        for (exam_id,) in self._execute("SELECT id FROM exams WHERE status = 'deleted'"):
            for path in self._recordings.glob(f"*{exam_id}*"):  # also a half-made file
                path.unlink()
            _flush_to_disk(self._recordings)
            self._execute("DELETE FROM exams WHERE id = ?", (exam_id,))

    def _recorded_s(self, exam_id: str) -> float:
        try:
            with open_recording(self.recording_path(exam_id)) as recording:
                return recording.duration_s or 0.0
        except (SzscreenError, OSError):  # it ended before the first whole second was written
            return 0.0

    def _summaries(self, clause: str, *values: str) -> list[StoredExam]:
        exams = []
        with self._lock:
            for row in self._execute(f"{_SUMMARY} {clause}", values):
                columns = dict(row)
                if row["id"] in self._in_progress:
                    columns |= {"status": "recording", "problem": None}
                kept = bool(row["seconds"]) and self.recording_path(row["id"]).is_file()
                exams.append(StoredExam(**columns, has_recording=kept))
        return exams

    def _document(self, column: Literal["result", "report"], exam_id: str) -> str | None:
        with self._lock:
            self.exam(exam_id)
            return self._execute(f"SELECT {column} FROM exams WHERE id = ?", (exam_id,))[0][0]

    def _execute(self, statement: str, values: tuple[Any, ...] = ()) -> list[sqlite3.Row]:
        with self._lock, self._explaining_errors():
            self._connection.row_factory = sqlite3.Row
            return self._connection.execute(statement, values).fetchall()

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise StorageError(f"{self._database} cannot be used: {error}.") from error


def _flush_to_disk(*paths: Path) -> None:
    for path in filter(Path.exists, paths):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
