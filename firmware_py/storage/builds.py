"""The models that were built here, and who each was trained on.

Like an exam, a build is written down as interrupted, and one transaction turns it into a finished
one with its bundle, report and people.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from firmware_py.errors import NotFoundError
from firmware_py.storage.database import Database, timestamp
from firmware_py.storage.roster import Person

_SUMMARY = "SELECT number, started, status, sha256, outcome FROM builds"


@dataclass(frozen=True, slots=True)
class Build:
    number: int
    started: str
    status: str  # interrupted, cancelled, failed or finished
    sha256: str | None  # of the bundle
    outcome: dict[str, Any] | None  # the last line of ``szscreen adapt --json``


class Builds:
    def __init__(self, database: Database) -> None:
        self._database = database

    def begin(self) -> int:
        with self._database.transaction():
            self._database.execute(
                "INSERT INTO builds (started, status) VALUES (?, 'interrupted')", timestamp()
            )
            return self._database.execute("SELECT last_insert_rowid()")[0][0]

    def give_up(self, number: int, status: str) -> None:
        self._database.execute("UPDATE builds SET status = ? WHERE number = ?", status, number)

    def finish(
        self,
        number: int,
        outcome: dict[str, Any],
        bundle: bytes,
        report: str,
        people: Iterable[Person],
    ) -> None:
        """Keep the new bundle in place of the last. Earlier builds keep their reports."""
        sha256, execute = hashlib.sha256(bundle).hexdigest(), self._database.execute
        with self._database.transaction():
            execute("UPDATE builds SET bundle = NULL WHERE bundle IS NOT NULL")
            execute(
                """UPDATE builds SET status = 'finished', sha256 = ?, outcome = ?, report = ?,
                bundle = ? WHERE number = ?""",
                *(sha256, json.dumps(outcome), report, bundle, number),
            )
            for person in people:
                for token in _tokens(sha256, person):
                    execute("INSERT OR IGNORE INTO trained VALUES (?, ?)", sha256, token)

    def latest(self) -> Build | None:
        return self._last("")

    def candidate(self) -> Build | None:
        """The latest that finished, which can be installed."""
        return self._last("WHERE status = 'finished'")

    def of_model(self, sha256: str) -> Build | None:
        return self._last("WHERE sha256 = ?", sha256)

    def report(self, sha256: str) -> str:
        return self._file("report", sha256)

    def bundle(self, sha256: str) -> bytes:
        return self._file("bundle", sha256)

    def trained_on(self, sha256: str, person: Person) -> bool:
        """Whether a model that was built here learnt from this person, under any later code."""
        tokens = json.dumps(list(_tokens(sha256, person)))
        query = (
            "SELECT 1 FROM trained WHERE sha256 = ? AND token IN (SELECT value FROM json_each(?))"
        )
        return bool(self._database.execute(query, sha256, tokens))

    def _last(self, clause: str, *values: str) -> Build | None:
        for row in self._database.execute(
            f"{_SUMMARY} {clause} ORDER BY number DESC LIMIT 1", *values
        ):
            return Build(**{**row, "outcome": row["outcome"] and json.loads(row["outcome"])})
        return None

    def _file(self, column: str, sha256: str) -> Any:
        query = f"SELECT {column} FROM builds WHERE sha256 = ? AND {column} IS NOT NULL"
        if rows := self._database.execute(query, sha256):
            return rows[-1][0]
        raise NotFoundError(f"There is no such {column}. Only the latest model built here is kept.")


def _tokens(sha256: str, person: Person) -> Iterator[str]:
    """Hashes of the code and of each exam's id, which must not be legible after a deletion."""
    for name in (person.exams[0].key, *(f"\n{exam.id}" for exam in person.exams)):
        yield hashlib.sha256(f"{sha256}{name}".encode()).hexdigest()[:32]
