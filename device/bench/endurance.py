"""A long stream, fed unpaced. It runs as a process of its own, whose memory nothing else used."""

import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import soxr

from device.bench.processes import run_python
from device.bench.timing import Record
from device.bundle import catalog
from device.screening.screener import Screener
from device.simulate import simulate

_BOARD_HZ = 250  # a Cyton's, so that the resampler runs


def time_stream(minutes: int) -> Record:
    return json.loads(run_python("-m", __name__, str(minutes)).lines[0])


def _stream(minutes: int) -> Record:
    """One minute over and over, so that any slip in the windows' timing changes their scores."""
    model = catalog.find_bundle(catalog.DEFAULTS[0]).model
    minute = soxr.resample(simulate(model).T, model.front_end.rate_hz, _BOARD_HZ).T
    exam = Screener().start(model.electrodes, _BOARD_HZ)
    # Filled now, so that the measurements are not themselves a growth in memory.
    sizes_mb, durations_s, lags_s = np.full((3, minutes), np.nan)
    probabilities, n_windows, drift_s, change = np.full(60, np.nan), 0, 0.0, 0.0
    for number in range(minutes):
        started, lags_s[number] = time.process_time(), 0.0
        for second in np.split(minute, 60, axis=1):
            for score in exam.push(second):
                drift_s = max(drift_s, abs(score.start_s - n_windows))
                end_s = score.start_s + model.front_end.window_s
                lags_s[number] = max(lags_s[number], exam.elapsed_s - end_s)
                probability = score.probability or 0.0
                if n_windows < 120:  # the first minute has the resampler's start in it
                    probabilities[n_windows % 60] = probability
                change = max(change, abs(probability - probabilities[n_windows % 60]))
                n_windows += 1
        durations_s[number], sizes_mb[number] = time.process_time() - started, _resident_mb()
    part = max(minutes // 24, 1)
    first, last = slice(1, 1 + part), slice(-part, None)
    return {
        "type": "stream",
        "model": model.name,
        "minutes": minutes,
        "windows": n_windows + len(exam.flush()),
        "windows_due": 60 * minutes - model.front_end.window_s + 1,
        "resident_mb": sizes_mb[-1],
        "memory_range_mb": np.ptp(sizes_mb),
        "drift_s": drift_s,
        "probability_change": change,
        # Each of these is for the start of the stream, then for its end.
        "lag_s": [lags_s[span].max() for span in (first, last)],
        "window_ms": [1e3 * np.median(durations_s[span]) / 60 for span in (first, last)],
    }


def _resident_mb() -> float:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


if __name__ == "__main__":
    print(json.dumps(_stream(int(sys.argv[1]))))
