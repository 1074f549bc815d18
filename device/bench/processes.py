"""The time and peak memory of whole commands, each in a process of its own."""

import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from subprocess import PIPE, Popen
from tempfile import TemporaryDirectory

from device.bench.process_tree import watch
from device.bench.recordings import write_minutes
from device.bench.timing import Record
from device.errors import SzscreenError
from device.simulate import write_simulation
from device.verdict.model import Model

# A child's peak starts from its parent's size, so a tiny process stands between it and this one.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
_, status, used = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print([time.perf_counter() - started, used.ru_utime + used.ru_stime, peak / 1e6])
sys.exit(status != 0)
"""


@dataclass(frozen=True, slots=True)
class Usage:
    seconds: float
    processor_s: float
    peak_mb: float
    lines: list[str]  # of its standard output


def run_python(*arguments: str, forks: bool = False) -> Usage:
    """The peak is the largest process's, or with ``forks`` that of them all together (Linux)."""
    # Any install has its bytecode compiled; a checkout gets it on the first run.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, "-I", "-S", "-c", _LAUNCHER, sys.executable, "-P", *arguments]
    with Popen(command, env=environment, stdout=PIPE, stderr=PIPE, text=True) as process:
        together_mb = watch(process) if forks else 0.0
        output, errors = process.communicate()
    if process.returncode:
        cause = errors.strip().rpartition("\n")[2].rstrip(".") or "it was killed"
        raise SzscreenError(f"A command that was being timed failed: {cause}.")
    *lines, used = output.splitlines()
    seconds, processor_s, peak_mb = json.loads(used)
    return Usage(seconds, processor_s, max(peak_mb, together_mb), lines)


def time_commands(models: Mapping[str, Model], imports: str | None, runs: int) -> Iterator[Record]:
    """``diagnose`` of one window and of one minute with each model, and a bare ``imports``.

    ``models`` are keyed by what ``--model`` takes.
    """
    with TemporaryDirectory() as folder:
        commands: dict[tuple[str, str | None], Sequence[str]] = {}
        for number, (choice, model) in enumerate(models.items()):
            for what, seconds in (("start-up", model.front_end.window_s), ("minute", 60)):
                path = write_simulation(Path(folder, f"{number}-{what}.edf"), model, seconds)
                commands[what, model.name] = diagnose_line(path, "--model", choice)
        run_python(*next(iter(commands.values())))  # reads the libraries into the page cache
        if imports:  # the baseline has read its own already
            commands[imports, None] = ("-c", imports)
        rounds = [{key: run_python(*line) for key, line in commands.items()} for _ in range(runs)]
    for what, name in commands:
        usages = [one[what, name] for one in rounds]
        yield {
            "type": "process",
            "command": what,
            "model": name,
            "seconds": median(usage.seconds for usage in usages),
            "processor_s": median(usage.processor_s for usage in usages),
            "peak_mb": max(usage.peak_mb for usage in usages),
        }


def time_long_file(model: Model, suffix: str, minutes: int, annotations: int = 0) -> Record:
    """``diagnose`` of one minute, of a quarter of ``minutes``, and of all of them.

    ``annotations`` make an EDF an EDF+, and the shorter files have their share of them.
    """
    lengths, usages = (1, minutes // 4, minutes), []
    marks = [annotations * length // minutes for length in lengths]
    with TemporaryDirectory() as folder:
        for length, n_marks in zip(lengths, marks, strict=True):
            path = write_minutes(Path(folder, f"rest.{suffix}"), model, length, n_marks)
            usages.append(run_python(*diagnose_line(path, "--rate", str(model.front_end.rate_hz))))
    short, middle, long = (usage.processor_s for usage in usages)
    early = (middle - short) / (lengths[1] - lengths[0])
    late = (long - middle) / (lengths[2] - lengths[1])
    return {
        "type": "file",
        "format": f"{suffix}+" if annotations else suffix,
        "annotations": marks,
        "minutes": lengths,
        "windows": [json.loads(usage.lines[0])["windows"]["used"] for usage in usages],
        "seconds": [usage.seconds for usage in usages],
        "peak_mb": [usage.peak_mb for usage in usages],
        "growth_mb": usages[-1].peak_mb - usages[0].peak_mb,
        # The cost of a late minute over an early one's: 1 if time is linear, 5 if quadratic.
        "late_over_early": late / early if early > 0 else None,
    }


def diagnose_line(*arguments: Path | str) -> tuple[str, ...]:
    return ("-m", "device", "diagnose", *map(str, arguments), "--no-explain", "--json")
