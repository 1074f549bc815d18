"""Bring electrodes that were sampled at different rates to one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from device.arrays import Doubles


class RateAligner:
    """For one unbroken stretch. Signals that are already at ``rate_hz`` pass unchanged."""

    def __init__(self, rates_hz: Sequence[float], rate_hz: float) -> None:
        self._held = [np.empty(0) for _ in rates_hz]
        self._offsets: dict[int, float] = {}
        self._resamplers: dict[int, Any] = {}
        for row, own_hz in enumerate(rates_hz):
            if own_hz != rate_hz:
                import soxr

                self._resamplers[row] = soxr.ResampleStream(own_hz, rate_hz, 1, dtype="float64")

    def push(self, signals: Sequence[Doubles], *, last: bool = False) -> Doubles:
        """Take the same span of each signal, and return (n_signals, n_samples) as far as known."""
        for row, signal in enumerate(signals):
            if row in self._resamplers and (len(signal) or row in self._offsets):
                # An electrode's offset would ring through the filter.
                offset = self._offsets.setdefault(row, signal[:1].sum())
                signal = self._resamplers[row].resample_chunk(signal - offset, last) + offset
            self._held[row] = np.concatenate([self._held[row], signal])
        length = min(map(len, self._held))
        aligned = np.stack([held[:length] for held in self._held])
        self._held = [held[length:] for held in self._held]
        return aligned

    def flush(self) -> Doubles:
        """End the stretch, and return what the resamplers still held."""
        return self.push([np.empty(0)] * len(self._held), last=True)
