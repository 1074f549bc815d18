"""Do one task for many jobs: here, on every core, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from device.errors import InputError, require
from device.explain.probe import usable_cores
from device.screening.processes import can_fork, follow_parent
from training import progress
from training.networks.hardware import one_thread, pick_device
from training.progress import log

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_CONNECT_S = 10
# The work that must be left for workers to repay starting: forked ones, and fresh interpreters.
_WORTH_FORKING_S, _WORTH_SPAWNING_S = 0.3, 6.0

_held: list[Any] = []  # in a worker process: the task, and what its jobs share


def collect(stage: str, outcomes: Generator[Outcome, None, None], total: int) -> list[Outcome]:
    """Wait for them all, under a progress bar."""
    done = []
    with closing(outcomes), progress.stage(stage, total) as advance:
        for outcome in outcomes:
            done.append(outcome)
            advance()
    return done


def on_cores(
    task: Callable[[Shared, Job], Outcome], shared: Shared, jobs: Sequence[Job]
) -> Generator[Outcome, None, None]:
    """Yield ``task(shared, job)`` in order. The first jobs are done here, to time the rest."""
    worth_s = _WORTH_FORKING_S if can_fork() else _WORTH_SPAWNING_S
    # One thread in either place, so that no rounding depends on where a job is done.
    with threadpool_limits(1):
        for done, job in enumerate(jobs, 1):
            started = time.process_time()
            yield task(shared, job)
            left = len(jobs) - done
            slow = (time.process_time() - started) * left > worth_s
            # The very first also imports and fills caches, which forked workers then inherit.
            if done > 1 and slow and (n_workers := min(left, free_cores())) > 1:
                yield from _in_processes(task, shared, jobs[done:], n_workers)
                return


def side_by_side(
    task: Callable[[Shared, Job], Outcome], shared: Shared, jobs: Sequence[Job], n_workers: int
) -> Generator[Outcome, None, None]:
    """The same for long jobs of torch's, each on one thread, so none is timed first."""
    task = partial(_on_one_thread, task)
    if min(len(jobs), n_workers) > 1:
        yield from _in_processes(task, shared, jobs, min(len(jobs), n_workers))
    else:
        with threadpool_limits(1):
            yield from (task(shared, job) for job in jobs)


def torch_workers(bytes_each: int) -> int:
    """How many processes could train at once: one a core, as far as half of the memory goes."""
    if not can_fork() or pick_device().type != "cpu":
        return 1
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return max(1, min(free_cores(), memory // 2 // bytes_each))


def in_worker() -> bool:
    return bool(_held)


def free_cores() -> int:
    return 1 if in_worker() else usable_cores()


def _on_one_thread(task: Callable[[Shared, Job], Outcome], shared: Shared, job: Job) -> Outcome:
    with one_thread():
        return task(shared, job)


def _in_processes(
    task: Callable[[Shared, Job], Outcome], shared: Shared, jobs: Sequence[Job], n_workers: int
) -> Generator[Outcome, None, None]:
    others = set(multiprocessing.active_children())
    if can_fork():
        context = multiprocessing.get_context("fork")
        pool = ProcessPoolExecutor(n_workers, context, _hold, (task, shared))
    else:
        # Unlike the standard library's, its workers do not run the user's script again.
        from joblib.externals import loky

        held = (task, shared, os.getpid())
        pool = loky.ProcessPoolExecutor(n_workers, initializer=_hold, initargs=held)
    with pool:
        try:
            futures = [pool.submit(_do, job) for job in jobs]
            while futures:
                yield futures.pop(0).result()
        except BrokenExecutor as error:
            raise InputError("A worker was killed, perhaps for lack of memory.") from error
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()  # or Ctrl-C would wait for every job that is left
            raise


def _hold(task: Callable[[Any, Any], Any], shared: Any, parent: int | None = None) -> None:
    if parent is None:
        follow_parent()
    else:  # loky gives a worker nothing of its parent's to wait on
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    progress.hide()
    threadpool_limits(1)
    _held[:] = task, shared


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _do(job: Any) -> Any:
    task, shared = _held
    return task(shared, job)


def on_cluster(
    task: Callable[[Shared, Job], Outcome], shared: Shared, jobs: Sequence[Job], scheduler: str
) -> Generator[Outcome, None, None]:
    """The same on Dask workers, which must see the same folders."""
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}.") from error
    with client:
        if not client.nthreads():
            log.warning("The cluster at %s has no workers yet; waiting for one.", scheduler)
        # A task rather than scattered data, so that it outlives the worker that holds it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            held = client.submit(_same, shared, pure=False)
        futures = [client.submit(_alone, task, held, job, pure=False) for job in jobs]
        try:
            while futures:
                yield futures.pop(0).result()
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise InputError(
                f"The cluster could not finish ({type(error).__name__}). What was done is saved: "
                "run the same command to go on."
            ) from error


def _same(shared: Shared) -> Shared:
    return shared


def _alone(task: Callable[[Shared, Job], Outcome], shared: Shared, job: Job) -> Outcome:
    with threadpool_limits(1, user_api="blas"):
        return task(shared, job)
