"""The time that LIME takes, how far two seeds agree, and whether the cache spares the model."""

import os
from collections.abc import Sequence
from tempfile import TemporaryDirectory
from unittest.mock import patch

from device.arrays import Floats
from device.backends import Backend, open_backend
from device.bench.desktop import Baseline
from device.bench.timing import Record, Timing
from device.bench.windows import minute_of_windows
from device.bundle import Bundle
from device.explain import explain, explain_recording
from device.explain.probe import usable_cores
from device.result import Explanation
from device.signal.window import Window

BASELINE_SAMPLES = 1000
_TOP = 5


def time_explanation(
    bundle: Bundle, backend_name: str, baseline: Baseline | None, baseline_samples: int
) -> Record:
    """A minute under two seeds on one thread, with the baseline's one window between them."""
    model, windows = bundle.model, minute_of_windows(bundle.model)
    backend = open_backend(bundle.graphs, backend_name, shape=model.front_end.shape)
    ours = Timing()
    first = ours.take(lambda: explain(model, backend, windows, seed=0, threads=1))
    theirs = _baseline(baseline, windows[0].microvolts, baseline_samples) if baseline else None
    second = ours.take(lambda: explain(model, backend, windows, seed=1, threads=1))
    return {
        "type": "explanation",
        "model": model.name,
        "backend": backend.name,
        "samples": first.samples,
        "one_thread_s": ours.median_processor_s,
        "shared_of_top_5": len(_strongest(first) & _strongest(second)),
        **_as_diagnose_does(bundle, backend, windows),
        "baseline": theirs,
    }


def _as_diagnose_does(bundle: Bundle, backend: Backend, windows: Sequence[Window]) -> Record:
    """Once into an empty cache, and once more. The user's own cache is left alone."""
    timing = Timing()
    with TemporaryDirectory() as folder, patch.dict(os.environ, XDG_CACHE_HOME=folder):
        timing.take(lambda: explain_recording(bundle, backend, windows))
        kind = type(backend)  # so that the calls of any clone count too
        with patch.object(kind, "__call__", autospec=True, side_effect=kind.__call__) as calls:
            timing.take(lambda: explain_recording(bundle, backend, windows))
    return {
        "cores": usable_cores(),
        "every_core_s": timing.seconds[0],
        "cached_s": timing.seconds[1],
        "cached_model_calls": calls.call_count,
    }


def _baseline(baseline: Baseline, microvolts: Floats, samples: int) -> Record:
    timing = Timing()
    network_s = timing.take(lambda: baseline.explain(microvolts, samples))
    # Only the network's time is scaled up, so a short run errs in the baseline's favour.
    seconds = timing.median_processor_s + network_s * (BASELINE_SAMPLES / samples - 1)
    return {"seconds": seconds, "samples": BASELINE_SAMPLES, "samples_run": samples}


def _strongest(explanation: Explanation) -> set[tuple[str, str]]:
    return {(region.channel, region.band) for region in explanation.regions[:_TOP]}
