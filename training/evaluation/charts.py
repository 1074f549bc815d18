"""The ROC curve, confusion matrix, calibration curve and learning curve, as SVG."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from device.verdict.model import CLASSES
from training.evaluation.metrics import Table

_INK, _GREY = "#1f5c8b", "#8a949e"
_LEFT, _TOP, _SIDE = 56, 32, 220
_BINS = 5

_Ticks = Mapping[float, str]  # by place along the axis, from 0 to 1
_UNIT: _Ticks = {i / 5: f"{i / 5:.1f}" for i in range(6)}


def roc(table: Table) -> str:
    lines = [_line([0, 1], [0, 1], dotted=True)]
    for probability in table.probability:
        known = np.isfinite(probability)
        given, patient = probability[known], table.labels[known] == 1
        if patient.any() and not patient.all():
            called = given >= np.append(np.inf, np.unique(given)[::-1])[:, None]
            alarms, hits = (called[:, group].mean(axis=1) for group in (~patient, patient))
            lines.append(_line(alarms, hits, opacity=max(0.4, 1 / len(table.probability))))
    return _chart("ROC, one line a repeat", "false-alarm rate", "sensitivity", lines)


def confusion(table: Table) -> str:
    sides = (table.margin <= 0, table.margin > 0)
    counts = np.array([[s[:, table.labels == label].sum() for s in sides] for label in (0, 1)])
    counts = counts / len(table.margin)
    cells = []
    for (row, column), count in np.ndenumerate(counts):
        depth, (x, y) = count / max(counts.max(), 1), _at(column / 2, 1 - row / 2)
        half, colour = _SIDE / 2, "white" if depth > 0.6 else "black"
        cells.append(
            f'<rect x="{x}" y="{y}" width="{half}" height="{half}" fill="{_INK}" '
            f'opacity="{depth:.2f}"/><text x="{x + half / 2}" y="{y + half / 2 + 6}" '
            f'font-size="18" fill="{colour}">{round(count, 1):g}</text>'
        )
    across, up = dict(zip((0.25, 0.75), CLASSES, strict=True)), {0.75: "control", 0.25: "patient"}
    return _chart("Subjects, mean of repeats", "predicted", "", cells, across, up)


def calibration(table: Table) -> str:
    known = np.isfinite(table.probability)
    given = table.probability[known]
    labels = np.broadcast_to(table.labels, known.shape)[known]
    bins = np.minimum((given * _BINS).astype(int), _BINS - 1)
    members = [bins == index for index in np.unique(bins)]
    x, y = ([values[m].mean() for m in members] for values in (given, labels))
    dots = [_dot(a, b, 14 * np.sqrt(m.mean())) for a, b, m in zip(x, y, members, strict=True)]
    marks = [_line([0, 1], [0, 1], dotted=True), _line(x, y), *dots]
    return _chart("Calibration (area: subjects)", "probability given", "share of patients", marks)


def learning_curve(points: Sequence[Mapping[str, Any]]) -> str:
    places = [point["people"] / (1.1 * points[-1]["people"]) for point in points]
    marks = [_line([0, 1], [0.5, 0.5], dotted=True), _line(places, [p["auc"] for p in points])]
    for x, point in zip(places, points, strict=True):
        marks += [_line([x, x], point["interval"], opacity=0.5), _dot(x, point["auc"], 3.5)]
    ticks = {x: str(point["people"]) for x, point in zip(places, points, strict=True)}
    return _chart("Learning curve, 95% intervals", "people trained on", "AUC", marks, ticks)


def _at(x: float, y: float) -> tuple[float, float]:
    return round(float(_LEFT + _SIDE * x), 1), round(float(_TOP + _SIDE * (1 - y)), 1)


def _line(
    xs: Iterable[float], ys: Iterable[float], *, dotted: bool = False, opacity: float = 1
) -> str:
    points = " ".join("{},{}".format(*_at(x, y)) for x, y in zip(xs, ys, strict=True))
    pen = f'stroke="{_GREY}" stroke-dasharray="2 3"' if dotted else f'stroke="{_INK}"'
    return f'<polyline points="{points}" fill="none" stroke-width="1.6" {pen} opacity="{opacity}"/>'


def _dot(x: float, y: float, radius: float) -> str:
    return '<circle cx="{}" cy="{}" r="{:.1f}" fill="{}"/>'.format(*_at(x, y), radius, _INK)


def _chart(
    title: str, x: str, y: str, marks: Iterable[str], across: _Ticks = _UNIT, up: _Ticks = _UNIT
) -> str:
    """Nothing in it is a user's text."""
    (middle, centre), bottom = _at(0.5, 0.5), _TOP + _SIDE
    ticks = [f'<text x="{_at(at, 0)[0]}" y="{bottom + 16}">{n}</text>' for at, n in across.items()]
    ticks += [
        f'<text x="{_LEFT - 6}" y="{_at(0, at)[1] + 4}" text-anchor="end">{name}</text>'
        for at, name in up.items()
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 296 296" role="img" '
        f'font-family="system-ui, sans-serif" font-size="12" text-anchor="middle">'
        f'<title>{title}</title><text x="{middle}" y="18" font-size="13">{title}</text>'
        f'<rect x="{_LEFT}" y="{_TOP}" width="{_SIDE}" height="{_SIDE}" fill="none" '
        f'stroke="{_GREY}"/>{"".join(marks)}{"".join(ticks)}'
        f'<text x="{middle}" y="{bottom + 36}">{x}</text>'
        f'<text transform="translate(16 {centre}) rotate(-90)">{y}</text></svg>'
    )
