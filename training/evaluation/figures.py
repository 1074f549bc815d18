"""The ROC curve, confusion matrix and calibration curve of held-out subjects."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from device.verdict.model import CLASSES
from training.evaluation.metrics import Table

_INK = "#1f5c8b"
_BINS = 5


def _square(title: str, x: str, y: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(3.4, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.set(title=title, xlabel=x, ylabel=y, aspect="equal")
    return figure, axes


def _diagonal(axes: Axes) -> None:
    axes.plot([0, 1], [0, 1], color="0.6", linestyle=":")
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))


def roc(table: Table) -> Figure:
    figure, axes = _square("ROC, one line a repeat", "false-alarm rate", "sensitivity")
    _diagonal(axes)
    for probability in table.probability:
        known = np.isfinite(probability)
        if len(set(table.labels[known])) == 2:
            alarms, hits, _ = roc_curve(table.labels[known], probability[known])
            axes.plot(alarms, hits, color=_INK, alpha=max(0.4, 1 / len(table.probability)))
    return figure


def confusion(table: Table) -> Figure:
    figure, axes = _square("Subjects, mean of repeats", "predicted", "true")
    sides = (table.margin <= 0, table.margin > 0)
    counts = np.array([[s[:, table.labels == label].sum() for s in sides] for label in (0, 1)])
    counts = counts / len(table.margin)
    axes.imshow(counts, cmap="Blues", vmin=0)
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if count > 0.6 * counts.max() else "black"
        axes.text(column, row, f"{count:.3g}", ha="center", va="center", color=colour, size=14)
    axes.set_xticks([0, 1], CLASSES)
    axes.set_yticks([0, 1], CLASSES, rotation=90, va="center")
    return figure


def calibration(table: Table) -> Figure:
    figure, axes = _square("Calibration (area: subjects)", "probability given", "share of patients")
    _diagonal(axes)
    known = np.isfinite(table.probability)
    given = table.probability[known]
    labels = np.broadcast_to(table.labels, known.shape)[known]
    bins = np.minimum((given * _BINS).astype(int), _BINS - 1)
    members = [bins == index for index in np.unique(bins)]
    x, y = ([values[m].mean() for m in members] for values in (given, labels))
    axes.plot(x, y, color=_INK)
    axes.scatter(x, y, [400 * m.mean() for m in members], color=_INK, clip_on=False)
    return figure
