"""Samples thinned for a screen, so that the event stream's size does not depend on the board."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from device import electrodes
from device.sources.base import Chunk

_MAX_RATE_HZ = 128
_MIN_EVENT_S = 0.1
_MAX_EVENT_S = 8


class Traces:
    def __init__(self, channels: Sequence[str], rate_hz: float, shown: Sequence[str]) -> None:
        rows = electrodes.sites(channels)
        self._rows = {name: rows[name] for name in shown}
        self._factor = math.ceil(rate_hz / _MAX_RATE_HZ)
        self._rate_hz = rate_hz / self._factor
        self._held = np.empty((len(shown), 0))

    def push(self, chunk: Chunk) -> dict[str, Any] | None:
        """A ``samples`` event, once there is enough for one. A null marks a gap."""
        gap = np.full((len(self._rows), self._factor if chunk.lost_s else 0), np.nan)
        held = np.hstack([self._held, gap, chunk.microvolts[list(self._rows.values())]])
        count = held.shape[1] // self._factor
        if count < _MIN_EVENT_S * self._rate_hz:
            self._held = held
            return None
        whole, self._held = np.split(held, [count * self._factor], axis=1)
        with np.errstate(all="ignore"):
            means = whole.reshape(len(whole), count, self._factor).mean(axis=2).round(1)
        latest = means[:, -round(_MAX_EVENT_S * self._rate_hz) :]
        rows = np.where(np.isfinite(latest), latest.astype(object), np.array(None)).tolist()
        microvolts = dict(zip(self._rows, rows, strict=True))
        return {"type": "samples", "rate_hz": self._rate_hz, "microvolts": microvolts}
