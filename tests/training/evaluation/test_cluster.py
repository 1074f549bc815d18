import subprocess
import sys
import threading
import time

import pytest
from distributed import Client, LocalCluster

from training.evaluation import cross_validation as jobs
from training.fitting.run_folder import Run


@pytest.fixture
def cluster():
    """A scheduler's address, and two worker processes that nothing will restart."""
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as local:
        address = local.scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command) for _ in range(2)]
        try:
            with Client(address) as client:
                client.wait_for_workers(2, timeout=120)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_gives_the_in_process_result_and_survives_a_killed_worker(start, cluster):
    address, workers = cluster
    here, there = (start(out=out, folds=5, repeats=2) for out in ("here", "there"))
    finished, fitted_when_killed = threading.Event(), []

    def kill_once_work_is_under_way():
        while not (finished.is_set() or any(there.folder.glob("fits/*/model.pt"))):
            time.sleep(0.01)
        workers[0].kill()
        fitted_when_killed.append(len(list(there.folder.glob("fits/*/model.pt"))))

    killer = threading.Thread(target=kill_once_work_is_under_way)
    killer.start()
    try:
        summary = jobs.evaluate(Run.open(there.folder), address)
    finally:
        finished.set()
        killer.join()

    assert 0 < fitted_when_killed[0] < 10
    assert summary == jobs.evaluate(here)
    predictions = [(run.folder / "predictions.csv").read_text() for run in (here, there)]
    assert predictions[0] == predictions[1]
