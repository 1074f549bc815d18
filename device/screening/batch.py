"""Screen many files on every core, and give the outcomes in order."""

import os
import signal
import sys
import threading
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cache

from device.errors import InputError, SzscreenError
from device.result import Result
from device.screening.screener import Screener

Outcome = Result | SzscreenError


@dataclass(frozen=True, slots=True)
class Job:
    """What to do with each file. The fields are those of ``Screener`` and its ``diagnose``."""

    model: str | None = None
    backend: str = "auto"
    explain: bool = True
    channels: Sequence[str] | None = None
    rate: float | None = None
    board: str | None = None
    start: float | None = None
    seconds: float | None = None
    trust_model: bool = False


def diagnose_all(files: Sequence[str], job: Job) -> Generator[Outcome, None, None]:
    """Yield a result or an error for each file. An unusable model or back end is raised."""
    if (n_workers := min(len(files), _cores())) > 1:
        yield from _in_workers(files, job, n_workers)
    else:
        screener = Screener(
            job.model, backend=job.backend, explain=job.explain, trust_model=job.trust_model
        )
        yield from (_diagnose(screener, file, job) for file in files)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _diagnose(screener: Screener, file: str, job: Job) -> Outcome:
    try:
        return screener.diagnose(
            file,
            channels=job.channels,
            rate=job.rate,
            board=job.board,
            start=job.start,
            seconds=job.seconds,
        )
    except SzscreenError as error:
        return error
    except OSError as error:
        return InputError(f"{file} could not be screened: {error.strerror or error}.")


def _in_workers(files: Sequence[str], job: Job, n_workers: int) -> Generator[Outcome, None, None]:
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    # A fork saves importing everything again, and is safe while this is the only thread.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork" if can_fork else "spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(n_workers, context, _start_worker) as pool:
        futures = [pool.submit(_work, file, job) for file in files]
        try:
            for file in files:
                try:
                    yield futures.pop(0).result()
                except BrokenProcessPool:
                    yield InputError(
                        f"{file} was not screened because a worker was killed, perhaps for lack "
                        "of memory. Try it by itself."
                    )
        except BaseException:
            # Otherwise Ctrl-C would wait for every file that is left.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _start_worker() -> None:
    from multiprocessing import parent_process

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers it
    threading.Thread(target=end_with_parent, daemon=True).start()


@cache
def _screener(model: str | None, backend: str, explain: bool, trust_model: bool) -> Screener:
    return Screener(model, backend=backend, explain=explain, trust_model=trust_model)


def _work(file: str, job: Job) -> Outcome:
    return _diagnose(_screener(job.model, job.backend, job.explain, job.trust_model), file, job)
