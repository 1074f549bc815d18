"""The geometry of the report's line charts.

Positions are percentages of the plot, from its top left, so that a chart can stretch to a phone
or a page while its lettering keeps its size.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from device.measures.shape import STEP_HZ
from device.report.wording import clock
from device.result import Result, Stretch
from device.signal.spectra import BANDS

Tick = tuple[float, str]

_TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600)
# No window starts in a recording's last seconds, and that is not a loss of signal.
_TAIL_S = 10
_DECADES = 6
_SPECTRUM_HZ = (1, 30)


@dataclass(frozen=True, slots=True)
class Span:
    x: float
    width: float
    label: str


@dataclass(frozen=True, slots=True)
class Chart:
    path: str
    x_ticks: Sequence[Tick]
    y_ticks: Sequence[Tick]
    spans: Sequence[Span]


@dataclass(frozen=True, slots=True)
class Timeline(Chart):
    rejected: Sequence[Stretch]  # neighbours with one fault joined
    step_s: float


def timeline(result: Result) -> Timeline | None:
    """Its spans are labelled "rejected" or "missing"."""
    stretches = sorted(result.timeline, key=lambda stretch: stretch.start_s)
    if not stretches:
        return None
    total_s = max(result.duration_s, stretches[-1].end_s)

    def x(seconds: float) -> float:
        return round(100 * seconds / total_s, 3)

    def span(start_s: float, end_s: float, label: str) -> Span:
        # Wide enough to see, even one second in an hour.
        return Span(min(x(start_s), 99.7), max(x(end_s - start_s), 0.3), label)

    path, spans, reached_s, drawing = "", [], 0.0, False
    for stretch in stretches:
        if stretch.start_s > reached_s:
            spans.append(span(reached_s, stretch.start_s, "missing"))
            drawing = False
        if stretch.probability is not None:
            point = (
                f"{x((stretch.start_s + stretch.end_s) / 2)},{100 * (1 - stretch.probability):.1f}"
            )
            path += f"L{point}" if drawing else f"M{point}h0"  # h0 draws a lone point as a dot
        drawing, reached_s = stretch.probability is not None, stretch.end_s
    if total_s - reached_s > _TAIL_S:
        spans.append(span(reached_s, total_s, "missing"))
    rejected = _joined(s for s in stretches if s.probability is None)
    spans += [span(s.start_s, s.end_s, "rejected") for s in rejected]

    days = 86400 * math.ceil(total_s / 6 / 86400)
    step_s = next((step for step in _TIME_STEPS_S if total_s / step <= 6), days)
    label = _hours if step_s >= 3600 else _minutes if total_s >= 3600 else clock
    return Timeline(
        path,
        x_ticks=[(x(s), label(s)) for s in range(0, int(total_s) + 1, step_s)],
        y_ticks=[(0, "1"), (50, "0.5"), (100, "0")],
        spans=spans,
        rejected=rejected,
        step_s=stretches[0].end_s - stretches[0].start_s,
    )


def _hours(seconds: float) -> str:
    return f"{seconds / 3600:.0f} h"


def _minutes(seconds: float) -> str:
    return f"{seconds / 60:.0f} min"


def _joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    joined: list[Stretch] = []
    for stretch in stretches:
        if joined and (joined[-1].end_s, joined[-1].rejected) == (
            stretch.start_s,
            stretch.rejected,
        ):
            joined[-1] = replace(joined[-1], end_s=stretch.end_s)
        else:
            joined.append(stretch)
    return joined


def spectra(densities: Mapping[str, Sequence[float]]) -> dict[str, Chart]:
    """Log power, with one scale for all the parts of the head. Their spans are the bands."""
    first, last = (round(hz / STEP_HZ) for hz in _SPECTRUM_HZ)
    logs = {
        part: {at * STEP_HZ: math.log10(p) for at, p in enumerate(density) if first <= at <= last}
        for part, density in densities.items()
    }
    values = [log for line in logs.values() for log in line.values()]
    top = max(values) + 0.15
    bottom = max(min(*values, top - 2), top - _DECADES)

    def y(log: float) -> float:
        return round(100 * (top - max(log, bottom)) / (top - bottom), 1)

    decades = range(math.ceil(bottom), math.floor(top) + 1)
    return {
        part: Chart(
            "M" + "L".join(f"{hz_x(hz)},{y(log)}" for hz, log in line.items()),
            x_ticks=[(hz_x(hz), str(hz)) for hz in range(0, _SPECTRUM_HZ[1] + 1, 5)],
            y_ticks=[(y(power), _power_of_ten(power)) for power in decades],
            spans=[Span(hz_x(low), hz_x(high - low), name) for name, low, high in BANDS],
        )
        for part, line in logs.items()
    }


def hz_x(hz: float) -> float:
    """Where a frequency lies in a chart of ``spectra``."""
    return round(100 * hz / _SPECTRUM_HZ[1], 2)


def _power_of_ten(exponent: int) -> str:
    return f"{10.0**exponent:g}" if -3 <= exponent <= 4 else f"1e{exponent}"
