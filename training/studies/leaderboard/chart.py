"""The chart of claimed against measured accuracy."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from training.studies.leaderboard.stored import Row

_INK, _CLAIM = "#1f5c8b", "#c2571a"


def draw(rows: Sequence[Row]) -> bytes:
    """A PNG with a line for each model, the first at the top."""
    figure = Figure(figsize=(7.5, 1.5 + 0.28 * len(rows)), layout="constrained")
    axes, places = figure.subplots(), np.arange(len(rows))

    def column(name: str) -> np.ndarray:
        return np.array([row[name] for row in rows], dtype=float)

    claims = [row["claim"]["accuracy"] if row["claim"] else np.nan for row in rows]
    axes.axvline(0.5, color="0.6", linestyle=":")
    axes.hlines(places, *column("subject_accuracy_interval").T, color=_INK, alpha=0.3, linewidth=4)
    for values, marker, colour, fill, label in (
        (claims, "D", _CLAIM, _CLAIM, "the paper's claim, on its data set"),
        (column("window_split_accuracy"), "o", _CLAIM, "none", "here, windows split (leaks)"),
        (column("subject_accuracy"), "o", _INK, _INK, "here, unseen subjects (95% interval)"),
        (column("worst_amplifier_accuracy"), "x", "0.2", "none", "here, on the worst amplifier"),
    ):
        axes.plot(values, places, marker, color=colour, markerfacecolor=fill, label=label)
    names = [row["name"] + ("" if row["converged"] else " †") for row in rows]
    axes.set_yticks(places, names)
    unconverged = "" if all(row["converged"] for row in rows) else " († not converged)"
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=f"accuracy{unconverged}")
    axes.set_xlim(right=1.01)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.grid(axis="y", color="0.92")
    axes.set_axisbelow(True)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return image.getvalue()
