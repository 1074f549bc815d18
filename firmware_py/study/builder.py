"""Build a model: ``szscreen adapt`` on the cohort, as a child process that cannot outlive us."""

import json
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from device.errors import InputError, MissingExtraError, SzscreenError
from firmware_py.errors import ConflictError
from firmware_py.storage.roster import Person
from firmware_py.storage.store import Store
from firmware_py.study import bids
from firmware_py.wording import in_words

log = logging.getLogger(__name__)

ADAPT = (sys.executable, "-P", "-m", "szscreen", "adapt")

# When the pipe on its input closes, by a cancel or by this process's death, the shell's background
# job kills the whole process group. It leaves the processor to the page meanwhile.
_TETHER = 'exec 3<&0; { read -r _ <&3; kill -KILL 0; } >/dev/null 2>&1 & exec nice "$@" </dev/null'
_NEEDS = ("sklearn", "scipy", "threadpoolctl", "ai_edge_litert", "flatbuffers")
_COHORT = "clinic"
_ROOM_BYTES = 50 * 10**6


def missing_extra() -> str | None:
    """What to install before a model can be built here, if anything."""
    absent = next((module for module in _NEEDS if find_spec(module) is None), None)
    return absent and str(MissingExtraError(absent, "adapt"))


class Builder:
    """One build at a time. Any thread may call it, and ``on_change`` is called from its own."""

    def __init__(self, store: Store, on_change: Callable[[], None]) -> None:
        self._store, self._on_change = store, on_change
        self.progress: dict[str, Any] | None = None  # while it runs: stage, done and total
        self.problem: str | None = None  # why the last one failed. It may name a subject.
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._child: subprocess.Popen[str] | None = None
        self._ending: str | None = None

    @property
    def running(self) -> bool:
        return self.progress is not None

    def start(self, name: str) -> None:
        with self._lock:
            if self.running:
                raise ConflictError("A model is already being built.")
            if missing := missing_extra():
                raise InputError(missing)
            if not (people := self._store.cohort()):
                raise ConflictError("No exam is in the cohort yet. Label some exams first.")
            self._store.require_room(_ROOM_BYTES, "a build")
            number = self._store.builds.begin()
            self.progress = {"stage": "Gathering the cohort", "done": 0, "total": 0}
            self.problem = self._ending = None
            self._thread = threading.Thread(
                target=self._attend, args=(number, name, people), daemon=True
            )
            self._thread.start()

    def stop(self, status: str = "cancelled") -> None:
        """End a build that is running, and wait until it has gone."""
        with self._lock:
            self._ending, thread = status, self._thread
            if self._child and self._child.stdin:
                self._child.stdin.close()
        if thread:
            thread.join()

    def _attend(self, number: int, name: str, people: Sequence[Person]) -> None:
        try:
            with TemporaryDirectory(dir=self._store.scratch) as scratch:
                folder = Path(scratch)
                bids.write_folder(folder / _COHORT, bids.files(self._store, people))
                outcome = self._adapt(folder, name)
                bundle, report = (folder / "model.szm").read_bytes(), folder / "model.html"
                self._store.builds.finish(
                    number, outcome, bundle, report.read_text("utf-8"), people
                )
            log.info("A model was built from %d people.", len(people))
        except Exception as error:
            if not isinstance(error, SzscreenError):
                log.exception("The build failed.")
            self.problem = None if self._ending else in_words(error)
            with suppress(SzscreenError):  # the row already says that it was interrupted
                self._store.builds.give_up(number, self._ending or "failed")
        self.progress = None
        self._on_change()

    def _adapt(self, folder: Path, name: str) -> dict[str, Any]:
        words = (_COHORT, f"--name={name}", "--out=model.szm", "--report=model.html", "--json")
        # Whatever it caches about a person goes when the folder does.
        private = dict.fromkeys(("TMPDIR", "XDG_CACHE_HOME"), str(folder))
        outcome = None
        with (folder / "errors.log").open("w+", errors="replace") as errors:
            with self._lock:
                if self._ending:
                    raise ConflictError("The build was stopped.")
                child = self._child = subprocess.Popen(
                    ["sh", "-c", _TETHER, "sh", *ADAPT, *words],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=errors,
                    cwd=folder,
                    env=os.environ | private,
                    text=True,
                    errors="replace",
                    start_new_session=True,
                )
            with child:
                for event in map(_event, child.stdout or ()):
                    if event.get("type") == "progress":
                        self.progress = {key: event.get(key) for key in ("stage", "done", "total")}
                        self._on_change()
                    elif event.get("type") == "adapted":
                        outcome = event
                child.wait()
            errors.seek(0)
            if child.returncode or outcome is None:
                raise SzscreenError(_cause(child.returncode, errors.read()))
        # Its paths, and its advice on the next command, mean nothing away from that folder.
        outcome["conclusion"] = [s for s in outcome["conclusion"] if "--model model.szm" not in s]
        return {key: outcome[key] for key in outcome if key not in ("type", "bundle", "report")}


def _event(line: str) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(event := json.loads(line), dict):
            return event
    return {}  # a library's chatter


def _cause(status: int, errors: str) -> str:
    if status < 0:
        return "The build was killed, perhaps for lack of memory. Try it on a desktop."
    _, said, message = ("\n" + errors).rpartition("\nError: ")
    last_line = errors.strip().rpartition("\n")[2]
    return message.strip() if said else f"The build ended with status {status}. {last_line}".strip()
