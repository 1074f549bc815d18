"""Do a run's tasks here, or on a Dask cluster whose workers see the same folders."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

from device.errors import InputError, require
from training.fitting.run_folder import Run
from training.progress import log

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_CONNECT_S = 10


class Map(Protocol):
    def __call__(
        self, task: Callable[[Run, Job], Outcome], jobs: Sequence[Job]
    ) -> list[Outcome]: ...


@contextmanager
def workers(run: Run, scheduler: str | None) -> Iterator[Map]:
    """Yield a function that does ``task(run, job)`` for each job, and gives outcomes in order."""
    if scheduler is None:
        yield lambda task, jobs: [task(run, job) for job in jobs]
        return
    distributed = require("distributed", "train")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}.") from error

    def on_cluster(task: Callable[[Run, Job], Outcome], jobs: Sequence[Job]) -> list[Outcome]:
        if not client.nthreads():
            log.warning("The cluster at %s has no workers yet; waiting for one.", scheduler)
        stamp = repr(run.settings)
        futures = [client.submit(_work, task, run.folder, stamp, job, pure=False) for job in jobs]
        try:
            for done, _ in enumerate(distributed.as_completed(futures), 1):
                log.info("  %d of %d tasks done", done, len(futures))
            return client.gather(futures)
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise InputError(
                f"The cluster could not finish ({type(error).__name__}). What was done is saved: "
                "run the same command to go on."
            ) from error

    with client:
        yield on_cluster


def _work(task: Callable[[Run, Any], Any], folder: Path, stamp: str, job: Any) -> Any:
    return task(_open(folder, stamp), job)


@lru_cache(maxsize=1)
def _open(folder: Path, _stamp: str) -> Run:
    """A worker reads the cohort once for each run. The stamp tells runs in one folder apart."""
    return Run.open(folder)
