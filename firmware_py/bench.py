"""For ``szscreen bench``: the real service's answers in a small study and in a large one."""

import http.client
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from device.bench.timing import Record, interleave
from device.errors import SzscreenError
from device.simulate import write_simulation
from firmware_py.config import Config, StorageConfig
from firmware_py.exams.upload import Upload, screen_upload
from firmware_py.models.self_test import simulator
from firmware_py.models.slots import Models
from firmware_py.storage.database import Database
from firmware_py.storage.store import Store

_PAGES = {"history": "/api/exams?limit=21", "study": "/api/study"}  # as the page asks for them
_SECONDS = 20  # of each recording
_COPIES = """WITH RECURSIVE copies(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM copies WHERE n < ?)
    INSERT INTO exams SELECT n, 'copy-' || n, started, status, origin, source, 'S' || n, notes,
    model, model_sha256, seconds, verdict, probability, problem, result, report
    FROM copies, exams"""
_LABELS = """INSERT OR REPLACE INTO details (number, label, age, sex, clean_seconds, gives_verdicts)
    SELECT number, iif(number % 2, 'control', 'schizophrenia'), 18 + number % 47,
    iif(number % 3, 'F', 'M'), seconds, 1 FROM exams"""


@dataclass(frozen=True, slots=True)
class _Service:
    pid: int
    connection: http.client.HTTPConnection

    def get(self, path: str) -> int:
        """Read an answer to its end, and return its size."""
        self.connection.request("GET", path)
        answer = self.connection.getresponse()
        if answer.status != 200:
            raise SzscreenError(f"The appliance answered {path} with status {answer.status}.")
        return sum(map(len, iter(partial(answer.read, 2**20), b"")))

    def memory_mb(self, field: str) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.findall(rf"{field}:\s*(\d+) kB", status)[0]) * 1024 / 1e6


def time_appliance(few: int = 50, many: int = 5000) -> Iterator[Record]:
    """Each page with ``few`` and ``many`` labelled exams, then the larger cohort's download."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        services = {n: stack.enter_context(_serving(folder / str(n), n)) for n in (few, many)}
        for page, path in _PAGES.items():
            calls = {n: partial(service.get, path) for n, service in services.items()}
            timings = interleave(calls, budget_s=5, most_rounds=100, most_calls=3)
            small, large = (1e3 * timings[n].median_s for n in (few, many))
            yield {
                "type": "appliance-page",
                "page": page,
                "exams": [few, many],
                "median_ms": [small, large],
                "ratio": large / small,
            }
        service = services[many]
        before = service.memory_mb("VmRSS")
        Path(f"/proc/{service.pid}/clear_refs").write_text("5")  # forget the peak so far
        size = service.get("/api/cohort.zip")
        growth = service.memory_mb("VmHWM") - before
        yield {"type": "appliance-cohort", "exams": many, "zip_mb": size / 1e6, "growth_mb": growth}


@contextmanager
def _serving(folder: Path, exams: int) -> Iterator[_Service]:
    _fill(folder, exams)
    config = folder / "config.toml"
    config.write_text('storage.folder = "."\nserver.port = 0\n')
    command = [sys.executable, "-P", "-m", "device", "serve", "--config", str(config)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert process.stdout
            if not (port := re.search(rb":(\d+)$", process.stdout.readline().strip())):
                raise SzscreenError(f"The appliance did not start: {process.communicate()[1]!r}")
            with closing(http.client.HTTPConnection("127.0.0.1", int(port[1]))) as connection:
                yield _Service(process.pid, connection)
        finally:
            process.kill()


def _fill(folder: Path, exams: int) -> None:
    """One whole exam, with its result, report and samples, copied to as many people."""
    with Store(folder) as store:
        path = write_simulation(store.scratch / "rest.edf", simulator(None), _SECONDS)
        models = Models(Config(storage=StorageConfig(folder)))
        first = screen_upload(path, Upload.parse({"subject": "S1"}), models, store)
        for number in range(2, exams + 1):
            os.link(store.recording_path(first), store.recording_path(f"copy-{number}"))
    with closing(Database(folder / "exams.sqlite3")) as database, database.transaction():
        database.execute(_COPIES, exams)
        database.execute(_LABELS)
