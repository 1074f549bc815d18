"""The time that one window takes: alone, in the runtime, in a stream, and stage by stage."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle

import numpy as np

from device.arrays import Doubles
from device.backends import Backend, installed_backends, open_backend
from device.backends.onnx_runtime import operator_times
from device.bench.desktop import Baseline
from device.bench.timing import Record, Timing, interleave, typical
from device.bundle import Bundle
from device.measures.meter import RATE_HZ, WINDOW_S
from device.measures.metered_path import MeteredPath
from device.screening.exam import Exam
from device.signal.quality import assess
from device.signal.signal_path import SignalPath
from device.signal.window import Window
from device.simulate import simulate
from device.verdict.evidence import Evidence
from device.verdict.model import Model

_PERIOD = 2  # the measures take a segment from every other window


def minute_of_windows(model: Model) -> list[Window]:
    return list(_signal_path(model).push(simulate(model)))


def time_windows(
    bundles: Sequence[Bundle],
    baseline: tuple[Baseline, Model] | None,
    *,
    budget_s: float,
    most_rounds: int,
) -> Iterator[Record]:
    """A record for each model on each back end, and for each of the baseline's pipelines.

    The baseline comes with the model whose windows it is to be given.
    """
    cases = [
        _Case(bundle, open_backend(bundle.graphs, name, shape=bundle.model.front_end.shape))
        for bundle in bundles
        for name in installed_backends()
        if name in bundle.graphs
    ]
    contenders: dict[tuple[object, str], Callable[[], object]] = {
        (case, part): call for case in cases for part, call in case.contenders().items()
    }
    if baseline:
        windows = minute_of_windows(baseline[1])
        for name, pipeline in baseline[0].pipelines.items():
            contenders["baseline", name] = _on_each(pipeline, [w.microvolts for w in windows])
    timings = interleave(contenders, budget_s=budget_s, most_rounds=most_rounds)
    for case in cases:
        yield case.record({part: t for (owner, part), t in timings.items() if owner is case})
    for (owner, name), timing in timings.items():
        if owner == "baseline":
            yield {"type": "baseline", "pipeline": name, "window": timing.to_dict()}


def profile_graph(bundle: Bundle, runs: int) -> Record:
    """Where the ONNX graph's time goes."""
    model = bundle.model
    inputs = model.scale(model.front_end(minute_of_windows(model)[0]))[None]
    nodes = [
        {"operator": operator, "output": shape, "ms": microseconds / 1e3}
        for operator, shape, microseconds in operator_times(bundle.graphs["onnx"], inputs, runs)
    ]
    return {"type": "profile", "model": model.name, "nodes": nodes}


class _Case:
    """One model on one back end, fed a simulated minute over and over."""

    def __init__(self, bundle: Bundle, backend: Backend) -> None:
        self._backend, self._model = backend, (model := bundle.model)
        self._windows = minute_of_windows(model)
        self._exam = Exam(
            bundle,
            backend,
            model.electrodes,
            model.front_end.rate_hz,
            source="bench",
            rail_uv=None,
            explain=False,
        )
        self._path, self._evidence = _signal_path(model), Evidence(model)
        self._metered = MeteredPath(model.electrodes, model.front_end.rate_hz)
        self._stages: dict[str, list[float]] = defaultdict(list)

    def contenders(self) -> dict[str, Callable[[], object]]:
        model = self._model
        seconds = np.split(simulate(model), 60, axis=1)
        # With a window's worth already in, each further second completes one.
        filled = model.front_end.window_s
        seconds_before = [seconds[index % 60] for index in range(-filled, 0)]
        self._exam.push(np.hstack(seconds_before))
        list(self._path.push(np.hstack(seconds_before)))
        inputs = model.scale(model.front_end(self._windows[0]))[None]
        return {
            "window": _on_each(self._probability, [w.microvolts for w in self._windows]),
            "bare": self._backend.bare_call(inputs),
            "stream": _on_each(self._exam.push, seconds),
            "stages": _on_each(self._stage_by_stage, seconds),
        }

    def record(self, timings: dict[str, Timing]) -> Record:
        stream = timings["stream"].to_dict(_PERIOD)
        return {
            "type": "model",
            "model": self._model.name,
            "electrodes": len(self._model.electrodes),
            "backend": self._backend.name,
            "provider": self._backend.provider,
            **{part: timings[part].to_dict() for part in ("window", "bare")},
            "stream": stream,
            "stages_ms": {name: 1e3 * typical(s, _PERIOD) for name, s in self._stages.items()},
            "times_real_time": 1e3 / stream["median_ms"],
        }

    def _probability(self, microvolts: np.ndarray) -> float:
        model = self._model
        # A new Window, so that no spectrum is left over from an earlier call or window.
        inputs = model.scale(model.front_end(Window(microvolts, model.front_end.rate_hz)))
        return model.probability(float(self._backend(inputs[None])[0]))

    def _stage_by_stage(self, second: Doubles) -> None:
        """``Exam.push``, with the clock read between its steps."""
        model, started = self._model, time.perf_counter()

        def lap(stage: str) -> None:
            nonlocal started
            self._stages[stage].append(time.perf_counter() - started)
            started = time.perf_counter()

        (window,) = self._path.push(second)
        lap("signal")
        quality = assess(window)
        lap("quality")
        if (model.front_end.rate_hz, model.front_end.window_s) == (RATE_HZ, WINDOW_S):
            self._metered.meter.add(window, quality)
        else:  # they need a signal path of their own
            list(self._metered.push(second))
        lap("measures")
        inputs = model.scale(model.front_end(window))
        lap("front_end")
        margin = float(self._backend(inputs[None])[0])
        lap("back_end")
        self._evidence.use(window, quality, margin)
        lap("verdict")


def _signal_path(model: Model) -> SignalPath:
    rate_hz = model.front_end.rate_hz
    return SignalPath(rate_hz, rate_hz, window_s=model.front_end.window_s)


def _on_each(
    function: Callable[[np.ndarray], object], inputs: Sequence[np.ndarray]
) -> Callable[[], object]:
    """A call that takes the next of ``inputs`` each time, round and round."""
    endless = cycle(inputs)
    return lambda: function(next(endless))
