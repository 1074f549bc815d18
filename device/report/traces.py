"""A few seconds of EEG as an electroencephalographer's page shows them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from device.arrays import Doubles
from device.electrodes import TEN_TWENTY
from device.measurement import Traces
from device.report.contours import steps
from device.report.wording import clock

SHOWN_HZ = (1, 35)
ROW = 60  # the height of a trace's row, in the path's units

_MOST_ROWS = 21
_ROW_RMS = 6  # a row is about this many times the median trace's RMS


@dataclass(frozen=True, slots=True)
class TracePage:
    rows: Sequence[tuple[str, str]]  # electrode and path, with x in samples
    n_samples: int
    seconds: Sequence[tuple[float, str]]  # percent of the width, and the time
    row_uv: float
    of: int  # the electrodes that there were


def page(traces: Traces) -> TracePage | None:
    names = traces.electrodes
    if not names:
        return None
    rows = list(range(len(names)))
    if len(rows) > _MOST_ROWS:
        standard = [row for row in rows if names[row] in TEN_TWENTY]
        enough = 2 * len(standard) > len(TEN_TWENTY)
        rows = standard if enough else rows[:: math.ceil(len(rows) / _MOST_ROWS)]
    samples = _filtered(traces.microvolts[rows].astype(float), traces.rate_hz)
    row_uv = _round_number(_ROW_RMS * float(np.median(samples.std(axis=1))) or 1.0)
    heights = np.rint(ROW * (np.arange(len(rows))[:, None] + 0.5 + samples / row_uv)).astype(int)
    n_samples = samples.shape[1]
    across = np.ones(n_samples - 1, dtype=int)
    paths = [f"M0 {y[0]}l{steps(np.column_stack([across, np.diff(y)]))}" for y in heights]
    n_seconds = n_samples // traces.rate_hz
    return TracePage(
        [(names[row], path) for row, path in zip(rows, paths, strict=True)],
        n_samples,
        [
            (round(100 * s / n_seconds, 2), clock(round(traces.start_s) + s))
            for s in range(n_seconds + 1)
        ],
        row_uv,
        len(names),
    )


def _filtered(samples: Doubles, rate_hz: int) -> Doubles:
    """Without drift and hum, and with no shift in time."""
    mirrored = np.concatenate([samples, samples[:, ::-1]], axis=1)  # ends that meet do not ring
    hz = np.fft.rfftfreq(mirrored.shape[1], 1 / rate_hz)
    low, high = SHOWN_HZ
    gain = np.sqrt(hz**4 / (hz**4 + low**4) / (1 + (hz / high) ** 24))
    return np.fft.irfft(np.fft.rfft(mirrored) * gain)[:, : samples.shape[1]]


def _round_number(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * min((1, 2, 3, 5, 7, 10), key=lambda n: abs(math.log(n * decade / value)))
