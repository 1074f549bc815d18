"""A clinic's first commands on an emulated Pi 4: from the wheel, outside the clone. See test-arm.

Usage: python -m scripts.walk_through BUILD-FOLDER
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from device import Screener
from device.bench.recordings import write_bdf
from scripts.compare_cpus import TOLERANCE, arm_python
from tests.eeg import fake_eeg

_ELECTRODES = ("C3", "C4", "O1", "O2")
_SUBJECTS, _SECONDS, _RATE_HZ = 40, 25, 128


def write_subject(path: Path, seed: int, *, patient: bool) -> Path:
    """Made-up EEG, in which a patient has theta on one electrode."""
    microvolts = fake_eeg(_SECONDS, _RATE_HZ, seed=seed, n_channels=4, theta=1.5 * patient)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_bdf(path, microvolts, _ELECTRODES, _RATE_HZ)
    return path


def main(build: Path, folder: Path) -> None:
    def szscreen(*arguments: str) -> str:
        print(f"Cortex-A72: szscreen {' '.join(arguments)}", flush=True)
        done = subprocess.run(
            [*arm_python(build, "cortex-a72"), "-s", "-m", "szscreen", *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(build / "current"), "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(f"It ended with status {done.returncode}:\n{done.stdout}{done.stderr}")
        return done.stdout

    shown = " ".join(szscreen("demo").split())
    if "without BrainFlow" not in shown or "schizophrenia-like" not in shown:
        sys.exit(f"The demo should give a verdict, and say that it ran without BrainFlow:\n{shown}")
    if not (folder / "szscreen-demo.html").is_file():
        sys.exit("The demo wrote no report.")

    for seed in range(_SUBJECTS):
        group = "patients" if seed % 2 else "controls"
        write_subject(folder / "clinic" / group / f"s{seed}.bdf", seed, patient=bool(seed % 2))
    adapted = json.loads(szscreen("adapt", "clinic", "--out", "lab.szm", "--json").splitlines()[-1])
    if not adapted["validated"]:
        sys.exit(f"adapt did not validate a model on an easy cohort: {adapted}")

    new = write_subject(folder / "new.bdf", _SUBJECTS, patient=True)
    result = json.loads(szscreen("diagnose", new.name, "--model", "lab.szm", "--json"))
    here = Screener(folder / "lab.szm", explain=False).diagnose(new).probability
    if result["verdict"] != "schizophrenia-like" or abs(result["probability"] - here) > TOLERANCE:
        sys.exit(f"A new patient, who gets {here} on this processor, got: {result}")
    print(f"Passed: a new patient gets {result['probability']:.4f}, and natively {here:.4f}.")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
