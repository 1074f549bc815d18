"""The real ``szscreen adapt`` command, beside ``diagnose`` and pyRiemann on the same files.

All the work is in other processes. A library loaded here would share its pages with theirs, and
make their memory seem smaller.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from device.bench.processes import Usage, diagnose_line, run_python
from device.bench.timing import Record
from device.errors import SzscreenError
from device.install_hints import pip_install
from training.bench.made_up import write_cohort
from training.cohorts.cohort import load_cohort

MOSCOW_PEOPLE = 84

# pyRiemann imports torch wherever it finds it, at a cost that this pipeline has no need to pay.
_RIEMANN = """
import runpy, sys
class NoTorch:
    def find_spec(name, *_):
        if name == "torch":
            raise ModuleNotFoundError(name=name)
sys.meta_path.insert(0, NoTorch)
runpy.run_module("training.bench.riemann", run_name="__main__", alter_sys=True)
"""


def time_adapt(
    cohort: Path | None, *, people: int | None, scheduler: str | None, runs: int
) -> Iterator[Record]:
    """``cohort``, or else one of Moscow's size, ``runs`` times. Then ``people``, once."""
    with TemporaryDirectory() as name:
        scratch = Path(name)
        folder = cohort.resolve() if cohort else write_cohort(scratch / "first", MOSCOW_PEOPLE)
        files = [entry.path for subject in load_cohort(folder) for entry in subject.recordings]
        for path in files:  # into the page cache, so that the first command is at no disadvantage
            path.read_bytes()
        first = _adapt(folder, scratch, scheduler, runs) | {"cohort": cohort and folder.name}
        yield first
        yield _rival("diagnose --no-explain", first, lambda: _timed(diagnose_line(*files), runs)[0])
        yield _rival("pyRiemann", first, lambda: _riemann(folder, scratch, runs))
        if people:
            large = _adapt(write_cohort(scratch / "large", people), scratch, scheduler, 1)
            ratio = large["seconds"] / first["seconds"]
            yield large | {"cohort": None, "over_first": ratio, "first_people": first["people"]}


def _adapt(cohort: Path, scratch: Path, scheduler: str | None, runs: int) -> Record:
    line = ["-m", "device", "adapt", str(cohort), "--out", str(scratch / "bench.szm"), "--json"]
    usage, last = _timed([*line, f"--scheduler={scheduler}"] if scheduler else line, runs)
    adapted = json.loads(last.lines[-1])
    return {
        "type": "adapt",
        "people": adapted["subjects"],
        "scheduler": scheduler,
        **usage,
        "auc": adapted["auc"],
    }


def _rival(name: str, adapt: Record, measure: Callable[[], Record]) -> Record:
    """A cohort that suits ``adapt`` may not suit this: ``diagnose`` refuses four electrodes."""
    record: Record = {"type": "adapt-rival", "name": name, "skipped": None}
    try:
        usage = measure()
    except SzscreenError as error:
        return record | {"skipped": str(error)}
    return record | usage | {"adapt_over_this": adapt["seconds"] / usage["seconds"]}


def _riemann(cohort: Path, scratch: Path, runs: int) -> Record:
    if find_spec("pyriemann") is None:
        raise SzscreenError(f"It is not installed. Run: {pip_install('pyriemann')}")
    plan = scratch / "plan.json"
    plan.write_text(run_python("-m", "training.bench.folds", str(cohort)).lines[-1])
    usage, last = _timed(("-c", _RIEMANN, str(cohort), str(plan)), runs)
    return usage | json.loads(last.lines[-1])


def _timed(line: Sequence[str], runs: int) -> tuple[Record, Usage]:
    usages = [run_python(*line, forks=True) for _ in range(runs)]
    return {
        "seconds": median(usage.seconds for usage in usages),
        "processor_s": median(usage.processor_s for usage in usages),
        "peak_mb": max(usage.peak_mb for usage in usages),
    }, usages[-1]
