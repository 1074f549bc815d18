"""Screen many files on every core, and give the outcomes in order."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cache

from device.errors import InputError, SzscreenError
from device.explain.probe import usable_cores
from device.result import Result
from device.screening.processes import can_fork, follow_parent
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
    if (n_workers := min(len(files), usable_cores())) > 1:
        yield from _in_workers(files, job, n_workers)
    else:
        screener = Screener(
            job.model, backend=job.backend, explain=job.explain, trust_model=job.trust_model
        )
        yield from (_diagnose(screener, file, job) for file in files)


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

    context = multiprocessing.get_context("fork" if can_fork() else "spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(n_workers, context, follow_parent) as pool:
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


@cache
def _screener(model: str | None, backend: str, explain: bool, trust_model: bool) -> Screener:
    return Screener(model, backend=backend, explain=explain, trust_model=trust_model)


def _work(file: str, job: Job) -> Outcome:
    return _diagnose(_screener(job.model, job.backend, job.explain, job.trust_model), file, job)
