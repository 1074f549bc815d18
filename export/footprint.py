"""What a run's model would cost on the device: its INT8 size, and its time for one window."""

import platform
import time
from statistics import median
from typing import Any

import numpy as np

from device.atomic_write import write_atomically
from device.backends import NAMES, open_backend
from device.errors import InputError
from device.signal.window import Window
from export.fitness import why_not_on_device
from export.quantise import quantise
from training.fitting.run_folder import Run

_TIMED_WINDOWS = 60


def footprint(run: Run) -> dict[str, Any]:
    """Of the first fold's fit: ``bytes``, ``window_ms`` and ``machine``, or else a ``reason``."""
    if reason := why_not_on_device(run.settings):
        return {"reason": reason}
    fitted = next(iter(run.saved_folds().values()))
    try:
        graphs = _graphs(run)
    except InputError as error:
        return {"reason": str(error).rstrip(".")}
    model, front_end = fitted.model, fitted.model.front_end
    size = (_TIMED_WINDOWS, front_end.n_channels, front_end.rate_hz * front_end.window_s)
    noise = np.random.default_rng(0).standard_normal(size, np.float32)
    medians = []
    for name in NAMES:
        backend, seconds = open_backend(graphs, name), []
        for samples in noise:
            started = time.perf_counter()
            backend(model.scale(front_end(Window(samples, front_end.rate_hz)))[None])
            seconds.append(time.perf_counter() - started)
        medians.append(median(seconds))
    return {
        "bytes": len(graphs["onnx"]),
        "window_ms": round(1000 * min(medians), 3),
        "machine": platform.machine(),
    }


def _graphs(run: Run) -> dict[str, bytes]:
    """Kept beside the fit, so that timing them again costs no conversion."""
    if found := sorted(run.folder.glob("fits/*/int8.*")):
        graphs = {path.suffix[1:]: path.read_bytes() for path in found}
        if graphs.keys() == set(NAMES):
            return graphs
    fold = run.folds[0]
    graphs = quantise(run, fold, run.fitted(fold))
    for name, graph in graphs.items():
        write_atomically(run.model_path(fold.name).with_name(f"int8.{name}"), graph)
    return graphs
