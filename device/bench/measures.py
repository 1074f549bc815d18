"""What the measures add to ``diagnose``: the same minute with them and without."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np

from device.arrays import Doubles
from device.bench.processes import diagnose_line, run_python
from device.bench.recordings import write_edf
from device.bench.timing import Record, interleave
from device.bundle import catalog
from device.electrodes import TEN_TWENTY
from device.explain import cache
from device.measures.meter import Meter
from device.measures.metered_path import Judged, MeteredPath
from device.result import Result
from device.screening import exam
from device.screening.screener import Screener
from device.signal.quality import assess
from device.signal.signal_path import SignalPath
from device.simulate import simulate


def time_measures(budget_s: float, most_rounds: int, runs: int) -> Iterator[Record]:
    """With the default model's electrodes, and with all 19, of which the rest are only measured."""
    model = catalog.find_bundle(catalog.DEFAULTS[0]).model
    names = [*model.electrodes, *(name for name in TEN_TWENTY if name not in model.electrodes)]
    samples = np.vstack([simulate(model), simulate(model, seed=1)])
    for count in (len(model.electrodes), len(names)):
        with TemporaryDirectory() as folder, patch.dict(os.environ, XDG_CACHE_HOME=folder):
            path = Path(folder, "rest.edf")
            write_edf(path, samples[:count], names[:count], model.front_end.rate_hz)
            bare_s, added_s = _warm(path, False, budget_s / 4, most_rounds)
            bare_lime_s, added_lime_s = _warm(path, True, budget_s / 4, most_rounds)
            command_s = median(run_python(*diagnose_line(path)).processor_s for _ in range(runs))
        yield {
            "type": "measures",
            "electrodes": count,
            "added_ms": 1e3 * added_s,
            "added": {
                "plain": added_s / bare_s,
                "explained": added_lime_s / bare_lime_s,
                "command": added_s / (command_s - added_s),
            },
        }


def diagnose_afresh(screener: Screener, path: Path, *, measured: bool) -> Result:
    """With no explanation taken from the cache."""
    with (
        patch.object(exam, "MeteredPath", MeteredPath if measured else _UnmeteredPath),
        patch.object(cache, "load", lambda _name: None),
    ):
        return screener.diagnose(path)


def _warm(path: Path, explain: bool, budget_s: float, most_rounds: int) -> tuple[float, float]:
    """Processor seconds without the measures, and the median of what they add in each round."""
    screener = Screener(explain=explain)
    calls = {on: partial(diagnose_afresh, screener, path, measured=on) for on in (False, True)}
    calls[True]()
    timings = interleave(
        calls, budget_s=budget_s, most_rounds=most_rounds, most_calls=1, warm=False
    )
    added_s = np.subtract(timings[True].processor_s, timings[False].processor_s)
    return timings[False].median_processor_s, float(np.median(added_s))


class _UnmeteredPath:
    """In place of ``MeteredPath``: the model's own signal path, and nothing else."""

    gaps = 0

    def __init__(
        self,
        _channels: Sequence[str],
        source_hz: float,
        *,
        rows: Sequence[int],
        rate_hz: int,
        **options: Any,
    ) -> None:
        self._path, self._rows = SignalPath(source_hz, rate_hz, **options), list(rows)
        self.meter = Meter([], source_hz)

    @property
    def elapsed_s(self) -> float:
        return self._path.elapsed_s

    def push(self, microvolts: Doubles, lost_s: float) -> Iterator[Judged]:
        return ((w, assess(w)) for w in self._path.push(microvolts[self._rows], lost_s))

    def flush(self) -> Iterator[Judged]:
        return ((w, assess(w)) for w in self._path.flush())

    def measures(self, _reference: Mapping[str, Any] | None) -> None:
        return None
