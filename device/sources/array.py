"""Samples that are already an array."""

from collections.abc import Iterator

import numpy as np

from device.errors import InputError
from device.limits import check_duration, check_signal
from device.sources.base import Chunk, Source
from device.sources.given import Given

_BLOCK_SAMPLES = 2**17


class ArraySource(Source):
    """``microvolts`` has the shape (n_channels, n_samples)."""

    def __init__(self, microvolts: np.ndarray, given: Given) -> None:
        self.name, self.warnings, self._microvolts = given.name, [], microvolts
        if microvolts.ndim != 2 or microvolts.dtype.kind not in "fiu" or not microvolts.size:
            raise InputError(
                f"{self.name} has shape {microvolts.shape} and type {microvolts.dtype.name}, "
                "and real numbers of the shape (n_channels, n_samples) are needed."
            )
        if given.channels is None or given.rate_hz is None:
            raise InputError(f"{self.name} states no electrodes or rate. Give channels and rate.")
        labels = given.labels([""] * len(microvolts))
        self.channels, self._rows = tuple(labels.values()), list(labels)
        self.rate_hz = given.rate_hz
        check_signal(self.name, len(labels), self.rate_hz)
        self.duration_s = microvolts.shape[1] / self.rate_hz
        check_duration(self.name, self.duration_s)

    def chunks(self) -> Iterator[Chunk]:
        step = _BLOCK_SAMPLES // len(self._rows)
        for start in range(0, self._microvolts.shape[1], step):
            yield Chunk(self._microvolts[self._rows, start : start + step].astype(np.float64))
