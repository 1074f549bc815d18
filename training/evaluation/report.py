"""An evaluation as one self-contained HTML page."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from device.atomic_write import write_atomically
from device.cli import printable
from training.evaluation import charts
from training.evaluation.metrics import Table
from training.evaluation.scoring import AS_RECORDED, Score
from training.evaluation.wording import auc_text, figure_rows, percent

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("training"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=lambda value: printable(value) if type(value) is str else value,
)
TEMPLATES.filters["percent"] = percent
TEMPLATES.globals.update(auc_text=auc_text, figure_rows=figure_rows)

_CHARTS = {"roc": charts.roc, "confusion": charts.confusion, "calibration": charts.calibration}


def write_report(
    path: Path, summary: Mapping[str, Any], scores: Sequence[Score], *, figures: Path | None = None
) -> None:
    """``figures`` is a folder that also gets each chart as a file."""
    drawn, unheard = {}, 0
    if scores:
        table = Table.of([score for score in scores if score.condition == AS_RECORDED])
        drawn = {name: draw(table) for name, draw in _CHARTS.items()}
        unheard = int((table.windows.sum(axis=0) == 0).sum())
    if figures is not None:
        figures.mkdir(exist_ok=True)
        for name, chart in drawn.items():
            write_atomically(figures / f"{name}.svg", chart.encode())
    points = summary.get("learning_curve")
    page = TEMPLATES.get_template("evaluation.html").render(
        summary=summary,
        unheard=unheard,
        charts=drawn.values(),
        curve=points and charts.learning_curve(points),
    )
    write_atomically(path, page.encode(errors="backslashreplace"))
