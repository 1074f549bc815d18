"""Which measurements a run makes, in order, and the ratios that sum them up."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from device.bench import desktop
from device.bench.explanations import BASELINE_SAMPLES, time_explanation
from device.bench.machine import describe_machine, measure_install
from device.bench.measures import time_measures
from device.bench.processes import time_commands, time_long_file
from device.bench.timing import Record, interleave
from device.bench.windows import profile_graph, time_windows
from device.bundle import Bundle, catalog
from device.electrodes import MOSCOW
from device.errors import InputError

PAPER = "cnn-paper"

_LONG_FILES = {"edf": 8 * 60, "bdf": 8 * 60, "csv": 60}  # minutes
_ANNOTATIONS = 10_000
_LONG_STREAM = 24 * 60


@dataclass(frozen=True, slots=True)
class Effort:
    window_budget_s: float  # for all the windows together
    rounds: int  # at most
    runs: int  # of each command, and of each training loop
    baseline_samples: int  # of LIME's, that are really run


FULL = Effort(window_budget_s=35, rounds=40, runs=3, baseline_samples=BASELINE_SAMPLES)
QUICK = Effort(window_budget_s=5, rounds=10, runs=1, baseline_samples=200)


def find_bundles(extra: Sequence[str]) -> dict[str, Bundle]:
    """By what ``--model`` takes. One of ``extra`` replaces a bundled model of the same name."""
    found = {choice: catalog.find_bundle(choice) for choice in (*catalog.bundled_names(), *extra)}
    latest = {bundle.model.name: choice for choice, bundle in found.items()}
    return {choice: found[choice] for choice in latest.values()}


def measure(bundles: Mapping[str, Bundle], effort: Effort, *, compare: bool) -> Iterator[Record]:
    """The records of ``szscreen bench``, each as soon as it is known. A summary comes last."""
    records = []
    for record in _measure(bundles, effort, compare):
        records.append(record)
        yield record
    yield summarise(records)


def measure_long() -> Iterator[Record]:
    """Hours of files and of stream, with the default model."""
    from device.bench.endurance import time_stream

    yield describe_machine()
    model = catalog.find_bundle(catalog.DEFAULTS[0]).model
    for suffix, minutes in _LONG_FILES.items():
        yield time_long_file(model, suffix, minutes)
    yield time_long_file(model, "edf", _LONG_FILES["edf"], _ANNOTATIONS)
    yield time_stream(_LONG_STREAM)


def measure_adapt(
    cohort: Path | None, people: int | None, scheduler: str | None, effort: Effort
) -> Iterator[Record]:
    """``adapt`` on ``cohort`` or on made-up people, and then on as many as ``people``."""
    time_adapt = desktop.load("adapt")
    yield describe_machine()
    yield from time_adapt(cohort, people=people, scheduler=scheduler, runs=effort.runs)
    yield measure_install("adapt")


def measure_appliance() -> Iterator[Record]:
    """The service's pages and its download, in a small study and a large one."""
    time_appliance = desktop.load("appliance")
    yield describe_machine()
    yield from time_appliance()


def measure_training(effort: Effort) -> Iterator[Record]:
    """The CNN's training, from a plain loop to szscreen's own."""
    yield describe_machine()
    loops = desktop.load("loops")()
    for loop in loops:
        loop.run()  # the first steps choose kernels and allocate
    timings = interleave(
        {loop.name: loop.run for loop in loops},
        budget_s=effort.window_budget_s,
        most_rounds=effort.runs,
        most_calls=1,
        warm=False,
    )

    def window_s(loop: desktop.Loop) -> float:
        timing = timings[loop.name]
        # The process's clock would not see a GPU's work.
        return (
            timing.median_processor_s if loop.device == "cpu" else timing.median_s
        ) / loop.windows

    for loop in loops:
        yield {
            "type": "training",
            "loop": loop.name,
            "device": loop.device,
            "window_ms": 1e3 * window_s(loop),
            "speedup": window_s(loops[0]) / window_s(loop),
        }


def _measure(bundles: Mapping[str, Bundle], effort: Effort, compare: bool) -> Iterator[Record]:
    by_name = {bundle.model.name: bundle for bundle in bundles.values()}
    paper = by_name.get(PAPER)
    if compare and paper is None:
        raise InputError(f"--compare needs a model called {PAPER}. Give its bundle with --model.")
    yield describe_machine()
    baseline = None
    if compare and paper:
        baseline = desktop.load("baseline")(paper.model.front_end.rate_hz)

    windows = list(
        time_windows(
            list(by_name.values()),
            (baseline, paper.model) if baseline and paper else None,
            budget_s=effort.window_budget_s,
            most_rounds=effort.rounds,
        )
    )
    yield from windows
    if paper and baseline and "onnx" in paper.graphs:
        yield profile_graph(paper, effort.rounds)

    closer = {c: b for c, b in bundles.items() if b.model.name in (catalog.DEFAULTS[0], PAPER)}
    for bundle in closer.values():
        backend = _quickest(windows, model=bundle.model.name)["backend"]
        theirs = baseline if bundle is paper else None
        yield time_explanation(bundle, backend, theirs, effort.baseline_samples)
    models = {choice: bundle.model for choice, bundle in closer.items()}
    yield from time_commands(models, baseline.imports if baseline else None, effort.runs)
    yield from time_measures(effort.window_budget_s / 3, effort.rounds, effort.runs)
    yield measure_install()


def summarise(records: Sequence[Record]) -> Record:
    """The faster back end and, if the baseline ran, the ratios of processor times."""
    summary: Record = {"type": "summary", "backend": _faster_backend(records)}
    if not (baselines := _only(records, type="baseline")):
        return summary
    baseline_ms = baselines[0]["window"]["processor_ms"]
    cnn, fastest = _quickest(records, model=PAPER), _quickest(records, electrodes=len(MOSCOW))
    (lime,) = _only(records, type="explanation", model=PAPER)
    (imports,) = _only(records, type="process", model=None)
    minute = _only(records, type="process", command="minute")
    return summary | {
        "speedup": {
            "cnn_window": baseline_ms / cnn["window"]["processor_ms"],
            "fastest_window": baseline_ms / fastest["window"]["processor_ms"],
            "explanation": lime["baseline"]["seconds"] / lime["one_thread_s"],
        },
        "fastest_model": fastest["model"],
        "cnn_over_bare": cnn["window"]["processor_ms"] / cnn["bare"]["processor_ms"],
        # With the signal path, the quality checks and the verdict, which the baseline lacks.
        "stream_speedup": {
            row["model"]: baseline_ms / row["stream"]["processor_ms"] for row in (fastest, cnn)
        },
        "explanation_every_core": lime["baseline"]["seconds"] / lime["every_core_s"],
        "diagnose_over_imports": {
            r["model"]: r["processor_s"] / imports["processor_s"] for r in minute
        },
    }


def _faster_backend(records: Sequence[Record]) -> str:
    """By total time over the models that ran on every back end: the slow ones count most."""
    rows = _only(records, type="model")
    totals = dict.fromkeys((row["backend"] for row in rows), 0.0)
    runs = Counter(row["model"] for row in rows)
    for row in rows:
        if runs[row["model"]] == len(totals):
            totals[row["backend"]] += row["window"]["median_ms"]
    return min(totals, key=totals.__getitem__)


def _quickest(records: Sequence[Record], **fields: object) -> Record:
    return min(
        _only(records, type="model", **fields), key=lambda row: row["window"]["processor_ms"]
    )


def _only(records: Sequence[Record], **fields: object) -> list[Record]:
    return [r for r in records if all(key in r and r[key] == fields[key] for key in fields)]
