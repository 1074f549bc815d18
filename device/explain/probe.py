"""Ask the model about windows with some regions hidden."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import numpy as np

from device.arrays import Doubles, Floats, Ints
from device.signal.window import Window
from device.verdict.model import Model, Predict

_BATCH_VALUES = 2**18  # a megabyte of inputs at a time, for each thread


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def probe(
    model: Model,
    predict: Predict,
    windows: Sequence[Window],
    owners: Ints,
    signs: Doubles,
    threads: int,
) -> Doubles:
    """Log-odds under each mask and under its complement, shape (n_masks, 2).

    ``owners`` gives each mask's window. More than one thread is used only if ``predict`` has a
    ``clone`` method, as a back end does.
    """
    size = max(_BATCH_VALUES // (2 * math.prod(model.front_end.shape)), 1)
    # The batches are the same for any number of threads, and so is every rounding.
    batches = [
        rows[start : start + size]
        for rows in (np.flatnonzero(owners == owner) for owner in np.unique(owners))
        for start in range(0, len(rows), size)
    ]
    idle: SimpleQueue[Predict] = SimpleQueue()
    idle.put(predict)
    margins = np.empty((len(signs), 2))

    def run(rows: Ints) -> None:
        inputs = _inputs(model, windows[owners[rows[0]]], signs[rows])
        own = idle.get()
        try:
            margins[rows] = own(inputs).reshape(-1, 2)
        finally:
            idle.put(own)

    threads = min(threads, len(batches))
    if threads > 1 and (clone := getattr(predict, "clone", None)):
        for _ in range(threads - 1):
            idle.put(clone())
        with ThreadPoolExecutor(threads, "lime") as pool:
            list(pool.map(run, batches))
    else:
        for rows in batches:
            run(rows)
    return model.slope * margins


def _inputs(model: Model, window: Window, signs: Doubles) -> Floats:
    # A new Window, so that a cohort's thousands do not each keep their spectra.
    window = Window(window.microvolts, window.rate_hz, window.start_s)
    kept = np.stack([signs > 0, signs < 0], axis=1).astype(np.float32)
    kept = kept.reshape(2 * len(signs), len(model.electrodes), -1)
    inputs = model.scale(model.front_end.occlude(window, model.input_typical, kept))
    return inputs.astype(np.float32, copy=False)
