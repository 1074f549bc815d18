"""The SQLite file: opening, migrating, and transactions that a kill leaves whole or undone."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from firmware_py.errors import StorageError
from firmware_py.storage.labels import fold
from firmware_py.storage.schema import MIGRATIONS

# A rollback journal, not WAL: a log would keep the pages of a deleted exam.
_PRAGMAS = (
    "journal_mode = DELETE",
    "synchronous = EXTRA",
    "secure_delete = ON",
    "foreign_keys = ON",
)


def timestamp() -> str:
    """Now, in ISO 8601 and the appliance's time zone."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


class Database:
    """One connection, for any thread. Hold ``lock`` across statements that must agree."""

    def __init__(self, path: Path) -> None:
        self._path, self.lock = path, threading.RLock()
        path.touch(mode=0o600)
        path.chmod(0o600)
        with self._explaining_errors():
            self._connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        self._connection.row_factory = sqlite3.Row
        self._connection.create_function("fold", 1, fold, deterministic=True)
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self.lock:
            self._connection.close()

    def execute(self, statement: str, *values: Any) -> list[sqlite3.Row]:
        with self.lock, self._explaining_errors():
            return self._connection.execute(statement, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self.lock, self._explaining_errors(), self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            yield

    def _migrate(self) -> None:
        for pragma in _PRAGMAS:
            self.execute(f"PRAGMA {pragma}")
        [(version,)] = self.execute("PRAGMA user_version")
        if version > len(MIGRATIONS):
            raise StorageError(
                f"{self._path} has schema version {version}, and this szscreen reads up to "
                f"{len(MIGRATIONS)}. Upgrade szscreen."
            )
        if steps := "".join(MIGRATIONS[version:]):
            with self._explaining_errors():
                self._connection.executescript(
                    f"BEGIN; {steps} PRAGMA user_version = {len(MIGRATIONS)}; COMMIT;"
                )

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise StorageError(f"{self._path} cannot be used: {error}.") from error
