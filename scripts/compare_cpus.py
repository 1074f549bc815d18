"""Run ``diagnose`` on emulated processors and compare the probabilities. See test-arm.

Usage: compare_cpus.py BUILD-FOLDER [BUNDLE...]
"""

import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soxr

from device import Screener
from device.backends import NAMES
from device.bench.recordings import write_bdf
from device.bundle import catalog
from device.explain.probe import usable_cores
from device.simulate import simulate
from device.verdict.evidence import MIN_CLEAN_S

TOLERANCE = 0.01

_REPO = Path(__file__).resolve().parents[1]
_SECONDS = MIN_CLEAN_S  # the least that gets a verdict: emulated, the CNN is 100 times slower
_AIM = 0.6  # on the steep part of the curve, and not the 0.5 that a graph of zeros would give
_RATE_HZ = 250  # not the models' own, so that the resampler runs too
# The part number and features by which the runtimes choose their kernels.
_ARM = {
    "cortex-a72": ("0xd08", "fp asimd evtstrm crc32 cpuid"),
    "cortex-a76": ("0xd0b", "fp asimd evtstrm crc32 atomics fphp asimdhp cpuid asimdrdm asimddp"),
}
# One process for all of a processor's commands, since emulated imports are slow.
_GUEST = """
import json, sys
from device.cli import cli
for arguments in json.loads(sys.argv[1]):
    if status := cli.main(arguments, standalone_mode=False):
        sys.exit(status)
"""

Probabilities = dict[tuple[str, str], float]  # by model and back end


@dataclass(frozen=True)
class Machine:
    name: str
    python: Sequence[str]
    site: Path | None = None
    backends: Sequence[str] = NAMES
    tflite: str = "LiteRT"  # the provider that must answer for that back end


def machines(build: Path) -> list[Machine]:
    a72, a76 = (arm_python(build, cpu) for cpu in _ARM)
    return [
        Machine("native", [sys.executable]),
        Machine("Cortex-A72", a72, build / "current"),
        Machine("Cortex-A76", a76, build / "current"),
        Machine("Haswell", ["qemu-x86_64-static", "-cpu", "Haswell", sys.executable]),
        Machine("A72, NumPy 1", a72, build / "old", ["tflite"], "tflite-runtime"),
    ]


def arm_python(build: Path, cpu: str) -> list[str]:
    """Each processor has a root of its own: the runtimes read /proc/cpuinfo, and QEMU does not."""
    root, (part, features) = build / cpu, _ARM[cpu]
    (root / "proc").mkdir(parents=True, exist_ok=True)
    for name in ("etc", "lib", "usr"):
        if not (root / name).is_symlink():
            (root / name).symlink_to(f"../root/{name}")
    core = (
        f"Features\t: {features}\nCPU implementer\t: 0x41\nCPU architecture: 8\n"
        f"CPU variant\t: 0x0\nCPU part\t: {part}\nCPU revision\t: 1\n\n"
    )
    cores = (f"processor\t: {number}\n{core}" for number in range(os.cpu_count() or 1))
    (root / "proc/cpuinfo").write_text("".join(cores))
    return ["qemu-aarch64-static", "-cpu", cpu, "-L", str(root), f"{root}/usr/bin/python3.11"]


def write_close_call(path: Path, model: str) -> Path:
    """A blend of the two simulated classes that the model is unsure of.

    Near 0 or 1, any two processors would agree on the probability.
    """
    inner = catalog.find_bundle(model).model
    screener, rate_hz = Screener(model, explain=False), inner.front_end.rate_hz

    def miss(samples: np.ndarray) -> float:
        exam = screener.start(inner.electrodes, _RATE_HZ)
        exam.push(samples)
        probability = exam.finish().probability
        return 1 if probability is None else abs(probability - _AIM)

    blends = []
    for seed in range(2):
        control, patient = (
            soxr.resample(simulate(inner, _SECONDS, seed=seed, like=like).T, rate_hz, _RATE_HZ).T
            for like in ("control", "schizophrenia")
        )
        blends += [control + share * (patient - control) for share in np.linspace(-0.5, 1.5, 25)]
    write_bdf(path, min(blends, key=miss), inner.electrodes, _RATE_HZ)
    return path


def diagnose_on(machine: Machine, recordings: Mapping[str, Path]) -> Probabilities:
    cases = [(model, backend) for model in recordings for backend in machine.backends]
    commands = [
        ["diagnose", str(recordings[m]), "--model", m, "--backend", b, "--no-explain", "--json"]
        for m, b in cases
    ]
    folders = os.pathsep.join(str(folder) for folder in (_REPO, machine.site) if folder)
    done = subprocess.run(
        [*machine.python, "-s", "-X", "faulthandler", "-c", _GUEST, json.dumps(commands)],
        env=os.environ | {"PYTHONPATH": folders, "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(f"{machine.name} ended with status {done.returncode}:\n{done.stderr}")
    found = {}
    for (model, backend), line in zip(cases, done.stdout.splitlines(), strict=True):
        result = json.loads(line)
        if backend == "tflite" and result["model"]["provider"] != machine.tflite:
            sys.exit(f"{machine.name} ran {result['model']['provider']}, not {machine.tflite}.")
        if result["probability"] is None:
            sys.exit(f"{machine.name} found no usable window for {model}.")
        found[model, backend] = result["probability"]
    return found


def report(found: Mapping[str, Probabilities]) -> bool:
    """Print the table, and say whether each graph gives one answer on every machine."""
    print(f"{'':24}" + "".join(f"{name:>14}" for name in (*found, "spread")))
    largest = 0.0
    for model, backend in next(iter(found.values())):
        row = [answers.get((model, backend)) for answers in found.values()]
        spread = float(np.ptp([value for value in row if value is not None]))
        largest = max(largest, spread)
        cells = "".join(f"{'-' if p is None else f'{p:.4f}':>14}" for p in (*row, spread))
        print(f"{Path(model).stem:16}{backend:8}{cells}")
    agreed = largest <= TOLERANCE
    print(f"{'Passed' if agreed else 'FAILED'}: largest spread {largest:.4f}, limit {TOLERANCE}.")
    return agreed


def main(build: str, *bundles: str) -> int:
    with TemporaryDirectory() as folder, ThreadPoolExecutor(usable_cores()) as pool:
        recordings = {
            model: write_close_call(Path(folder, f"{number}.bdf"), model)
            for number, model in enumerate([*catalog.bundled_names(), *bundles])
        }
        runs = {m.name: pool.submit(diagnose_on, m, recordings) for m in machines(Path(build))}
        return 0 if report({name: run.result() for name, run in runs.items()}) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
