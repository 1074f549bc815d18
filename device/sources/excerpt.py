"""A part of a recording."""

import math
from collections.abc import Iterator

from device.errors import InputError
from device.sources.base import Chunk, Source


class Excerpt(Source):
    def __init__(self, whole: Source, start_s: float | None, seconds: float | None) -> None:
        self._whole, self._start_s = whole, start_s or 0.0
        self._stop_s = self._start_s + (math.inf if seconds is None else seconds)
        if not 0 <= self._start_s < self._stop_s:
            whole.close()
            raise InputError("--start must be zero or more, and --seconds above zero.")
        self.name, self.channels, self.rate_hz = whole.name, whole.channels, whole.rate_hz
        self.rail_uv, self.origin, self.stated = whole.rail_uv, whole.origin, whole.stated
        self.warnings = whole.warnings

    def close(self) -> None:
        self._whole.close()

    def chunks(self) -> Iterator[Chunk]:
        at_s = 0.0
        for chunk in self._whole.chunks():
            at_s += chunk.lost_s
            length = chunk.microvolts.shape[1]
            first, stop = (
                round(min(max((edge_s - at_s) * self.rate_hz, 0), length))
                for edge_s in (self._start_s, self._stop_s)
            )
            if first < stop:
                yield Chunk(chunk.microvolts[:, first:stop], 0.0 if first else chunk.lost_s)
            at_s += length / self.rate_hz
