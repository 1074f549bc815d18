"""Each band's power over the scalp."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from device.measurement import ByBand, Measures
from device.measures.recording import FEW_ELECTRODES
from device.report import contours, wording
from device.report.scalp import places
from device.signal.spectra import BANDS

#: From least to most, each darker than the last, so that the maps also read in grey.
COLOURS = (
    *("#fdfbe4", "#eef6c4", "#d3ecb4", "#a8dcb6", "#78c8be"),
    *("#4bb0c2", "#2c92bd", "#2470ad", "#244f9c", "#1b317a"),
)


@dataclass(frozen=True, slots=True)
class PowerMap:
    band: str
    hz: tuple[float, float]
    ends: tuple[str, str]  # of its own scale
    layers: Sequence[tuple[str, str]]  # colour and path, lowest first; none from few electrodes
    sites: Sequence[tuple[float, float, str]]  # x, y and colour
    left_out: Sequence[tuple[float, float]]


def absolute(measures: Measures) -> list[PowerMap]:
    return _maps(measures, measures.power, wording.power)


def relative(measures: Measures) -> list[PowerMap]:
    return _maps(measures, measures.relative_power, "{:.0%}".format)


def _maps(measures: Measures, by_band: ByBand, label: Callable[[float], str]) -> list[PowerMap]:
    where, left_out = places(by_band), list(places(measures.left_out).values())
    if not where:
        return []
    maps = []
    for band, low_hz, high_hz in BANDS:
        values = np.array([by_band[name][band] for name in where])
        levels = np.linspace(values.min(), values.max(), len(COLOURS) + 1)[1:-1]
        layers = []
        if len(where) >= FEW_ELECTRODES:
            surface = contours.interpolate(list(where.values()), values)
            paths = [contours.above(surface, level) for level in levels]
            layers = list(zip(COLOURS[1:], paths, strict=True))
        shades = np.searchsorted(levels, values)
        sites = [(*xy, COLOURS[shade]) for xy, shade in zip(where.values(), shades, strict=True)]
        ends = label(values.min()), label(values.max())
        maps.append(PowerMap(band, (low_hz, high_hz), ends, layers, sites, left_out))
    return maps
