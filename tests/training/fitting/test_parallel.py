import os
import subprocess
import sys
import threading
import time

import pytest
from distributed import Client, LocalCluster

from tests.eeg import write_cohort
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
        while not (finished.is_set() or any(there.folder.glob("fits/*/model.npz"))):
            time.sleep(0.01)
        workers[0].kill()
        fitted_when_killed.append(len(list(there.folder.glob("fits/*/model.npz"))))

    killer = threading.Thread(target=kill_once_work_is_under_way)
    killer.start()
    try:
        summary = jobs.evaluate(Run(there.folder, there.settings, address))
    finally:
        finished.set()
        killer.join()

    assert 0 < fitted_when_killed[0] < 10
    assert summary == jobs.evaluate(here)
    predictions = [(run.folder / "predictions.csv").read_text() for run in (here, there)]
    assert predictions[0] == predictions[1]


SCRIPT = """
import os, threading, time
from training.fitting import parallel

def where(shared, job):
    if job == 9 and shared == "bad":
        raise KeyError(job)
    return job, os.getpid()

parallel._WORTH_FORKING_S = parallel._WORTH_SPAWNING_S = -1
parallel.usable_cores = lambda: 2
if {threads}:
    threading.Thread(target=time.sleep, args=[600], daemon=True).start()
jobs, places = zip(*parallel.on_cores(where, "good", range(12)))
print(jobs == tuple(range(12)), len(set(places)) > 1)
if not {threads}:
    try:
        list(parallel.on_cores(where, "bad", range(12)))
    except KeyError as error:
        print(error)
"""


@pytest.mark.parametrize("threads", [False, True])
def test_workers_keep_the_order_and_do_not_run_the_users_script_again(tmp_path, threads):
    (tmp_path / "script.py").write_text(SCRIPT.format(threads=threads))
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "True", *([] if threads else ["9"])], done.stderr
    assert "Traceback" not in done.stderr


KILLED = """
import os, threading, time
from training.fitting import parallel

def kill(parent, job):
    if job == 3:
        os.kill(parent, 9)
        time.sleep(600)

parallel._WORTH_SPAWNING_S = -1
parallel.usable_cores = lambda: 2
threading.Thread(target=time.sleep, args=[600], daemon=True).start()
list(parallel.on_cores(kill, os.getpid(), range(4)))
"""


def test_the_workers_of_a_killed_notebook_end_with_it():
    # They hold its pipes, so this returns only once they have gone.
    done = subprocess.run([sys.executable, "-c", KILLED], capture_output=True, timeout=120)
    assert done.returncode == -9


FOLDS = """
import os, shutil, sys
from pathlib import Path
from training.evaluation.cross_validation import fit_folds
from training.fitting import parallel, run_folder
from training.fitting.settings import make_settings

parallel.usable_cores, run_folder._WORTH_A_PROCESS = lambda: 2, 0
folder, fit = Path(sys.argv[1]), run_folder.fit
run_folder.fit = lambda *a, **k: os.write(1, b"%d " % (os.getpid() == parent)) and fit(*a, **k)
run = run_folder.Run.create(folder / "run", make_settings(folder / "lab", "dcnn", preset="smoke"))
parent, inputs = os.getpid(), next(iter(run.examples.values())).inputs
answers = []
for _ in range(2):
    fit_folds(run, run.folds)
    answers.append(run.saved_folds()[run.folds[0].name].network.margins(inputs).tolist())
    shutil.rmtree(run.model_path(run.folds[0].name).parent)
print(answers[0] == answers[1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the folds are fitted in turn")
def test_deep_folds_get_a_process_each_and_one_left_over_ends_with_the_same_weights(tmp_path):
    write_cohort(tmp_path / "lab", subjects=4, seconds=20)
    command = [sys.executable, "-c", FOLDS, tmp_path]
    hidden = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    done = subprocess.run(command, capture_output=True, text=True, env=hidden)
    assert done.stdout.split() == ["0", "0", "1", "True"], done.stderr
