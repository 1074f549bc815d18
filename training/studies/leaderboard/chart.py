"""The chart of what is claimed, what is measured on unseen people, and what holds elsewhere."""

import io
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from training.studies.leaderboard.stored import Row
from training.studies.leaderboard.table import clinics_with, marks, plain_name

_INK, _CLAIM = "#1f5c8b", "#c2571a"
_OF_CLINICS = (("s", "#7b3294"), ("^", "#1b7f4b"), ("v", "#a68500"), ("P", "#c51b5d"))
_ELSEWHERE = {"auc": "AUC", "false_alarm_rate": "healthy people called ill"}


def draw(rows: Sequence[Row]) -> bytes:
    """A PNG with a line for each model, the first at the top."""
    shown = [name for name in _ELSEWHERE if clinics_with(rows, name)]
    size = (7.5 + 2 * len(shown), 1.5 + (0.36 if shown else 0.28) * len(rows))
    figure = Figure(figsize=size, layout="constrained")
    widths = [1.5] + [1] * len(shown)
    panels = figure.subplots(1, len(widths), sharey=True, squeeze=False, width_ratios=widths)[0]
    _accuracy(panels[0], rows)
    for axes, name in zip(panels[1:], shown, strict=True):
        _elsewhere(axes, rows, name)
    for axes, name in zip(panels, ["accuracy", *shown], strict=True):
        if name != "false_alarm_rate":
            axes.axvline(0.5, color="0.6", linestyle=":")
        if name != "auc":
            axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(axis="y", color="0.92")
        axes.set_axisbelow(True)
    figure.legend(loc="outside upper center", ncols=2 + len(shown), frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return image.getvalue()


def _column(rows: Sequence[Row], name: str) -> np.ndarray:
    return np.array([row.get(name) for row in rows], dtype=float)


def _accuracy(axes: Axes, rows: Sequence[Row]) -> None:
    places = np.arange(len(rows))
    claims = [row["claim"]["accuracy"] if row["claim"] else np.nan for row in rows]
    intervals = _column(rows, "subject_accuracy_interval").T
    axes.hlines(places, *intervals, color=_INK, alpha=0.3, linewidth=4)
    axes.plot(claims, places, "D", color=_CLAIM, label="the paper's claim, on its data set")
    for name, marker, colour, fill, label in (
        ("window_split_accuracy", "o", _CLAIM, "none", "here, windows split (leaks)"),
        ("subject_accuracy", "o", _INK, _INK, "here, unseen subjects (95% interval)"),
        ("worst_amplifier_accuracy", "x", "0.2", "none", "here, on the worst amplifier"),
    ):
        values = _column(rows, name)
        axes.plot(values, places, marker, color=colour, markerfacecolor=fill, label=label)
    axes.set_yticks(places, [row["name"] + marks(row) for row in rows])
    unconverged = "" if all(row["converged"] for row in rows) else " († not converged)"
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=f"accuracy{unconverged}")
    axes.set_xlim(right=1.01)


def _elsewhere(axes: Axes, rows: Sequence[Row], name: str) -> None:
    """One figure at home and at each clinic, each a little lower than the last."""
    # Every clinic that has an AUC has healthy people, so their panel carries the legend.
    styles = dict(zip(clinics_with(rows, "false_alarm_rate"), cycle(_OF_CLINICS)))
    clinics = clinics_with(rows, name)
    step = min(0.2, 0.5 / len(clinics))
    places = np.arange(len(rows)) - step * len(clinics) / 2
    axes.plot(_column(rows, name), places, "o", color=_INK, markersize=5)
    for clinic in clinics:
        places, (marker, colour) = places + step, styles[clinic]
        visits = [row.get("elsewhere", {}).get(clinic, {}) for row in rows]
        intervals = np.array([visit.get(f"{name}_interval", [np.nan] * 2) for visit in visits])
        axes.hlines(places, *intervals.T, color=colour, alpha=0.3, linewidth=2)
        label = None if name == "auc" else f"elsewhere: {plain_name(clinic)}"
        axes.plot(_column(visits, name), places, marker, color=colour, markersize=5, label=label)
    axes.set(xlim=(-0.03, 1.03), xlabel=_ELSEWHERE[name])
