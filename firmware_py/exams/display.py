"""The live traces and spectrum, as events whose size does not depend on the board."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from device import electrodes
from device.arrays import Doubles
from device.sources.base import Chunk

_MAX_RATE_HZ = 128
_MIN_EVENT_S = 0.1
_MAX_EVENT_S = 8
_TOP_HZ = 70  # past both kinds of mains
_NEWEST_SHARE = 0.3  # of the running spectrum, which so remembers about three seconds
_FLOOR_DB = -200


class Display:
    def __init__(self, channels: Sequence[str], rate_hz: float, shown: Sequence[str]) -> None:
        sites = electrodes.sites(channels)
        self._rows = [sites[name] for name in shown]
        self._views = (_Traces(shown, rate_hz), _Spectrum(shown, rate_hz))

    def push(self, chunk: Chunk) -> list[dict[str, Any]]:
        """The ``samples`` and ``spectrum`` events that this chunk completes."""
        shown = Chunk(chunk.microvolts[self._rows], chunk.lost_s)
        with np.errstate(all="ignore"):
            return [event for view in self._views if (event := view.push(shown))]


class _Traces:
    def __init__(self, names: Sequence[str], rate_hz: float) -> None:
        self._names, self._factor = names, math.ceil(rate_hz / _MAX_RATE_HZ)
        self._rate_hz = rate_hz / self._factor
        self._held = np.empty((len(names), 0))

    def push(self, chunk: Chunk) -> dict[str, Any] | None:
        gap = np.full((len(self._names), self._factor if chunk.lost_s else 0), np.nan)
        held = np.hstack([self._held, gap, chunk.microvolts])
        count = held.shape[1] // self._factor
        if count < _MIN_EVENT_S * self._rate_hz:
            self._held = held
            return None
        whole, self._held = np.split(held, [count * self._factor], axis=1)
        means = whole.reshape(len(whole), count, self._factor).mean(axis=2)
        latest = _by_name(self._names, means[:, -round(_MAX_EVENT_S * self._rate_hz) :])
        return {"type": "samples", "rate_hz": self._rate_hz, "microvolts": latest}


class _Spectrum:
    """Taken at the amplifier's own rate: thinning the samples can hide hum."""

    def __init__(self, names: Sequence[str], rate_hz: float) -> None:
        self._names, self._taper = names, np.hanning(round(rate_hz))
        self._to_density = 2 / (rate_hz * np.square(self._taper).sum())
        self._held = np.empty((len(names), 0))
        self._power: Doubles | None = None

    def push(self, chunk: Chunk) -> dict[str, Any] | None:
        held = chunk.microvolts if chunk.lost_s else np.hstack([self._held, chunk.microvolts])
        if held.shape[1] < len(self._taper):
            self._held = held
            return None
        second, self._held = held[:, -len(self._taper) :], held[:, :0]
        tapered = (second - second.mean(axis=1, keepdims=True)) * self._taper
        power = self._to_density * np.abs(np.fft.rfft(tapered)[:, 1 : _TOP_HZ + 1]) ** 2
        if self._power is not None:
            blended = self._power + _NEWEST_SHARE * (power - self._power)
            power = np.where(np.isfinite(blended), blended, power)
        self._power = power
        decibels = np.maximum(10 * np.log10(power), _FLOOR_DB)
        return {"type": "spectrum", "decibels": _by_name(self._names, decibels)}


def _by_name(names: Sequence[str], rows: Doubles) -> dict[str, list[float | None]]:
    """Null marks what is missing."""
    rows = rows.round(1)
    lists = np.where(np.isfinite(rows), rows.astype(object), np.array(None)).tolist()
    return dict(zip(names, lists, strict=True))
