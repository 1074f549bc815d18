"""An evaluation as one self-contained HTML page."""

import base64
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from device.atomic_write import write_atomically
from training.evaluation import figures
from training.evaluation.metrics import Table
from training.evaluation.scoring import AS_RECORDED, Score
from training.evaluation.wording import figure_rows, percent
from training.fitting.run_folder import Run

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("training"), autoescape=True, undefined=jinja2.StrictUndefined
)
TEMPLATES.filters["percent"] = percent


def embed(figure: Figure, path: Path) -> str:
    """Save a figure as PNG, and return it as an address that a page can hold within itself."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    path.parent.mkdir(exist_ok=True)
    write_atomically(path, image.getvalue())
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def write_report(run: Run, summary: Mapping[str, Any], scores: Sequence[Score]) -> None:
    table = Table.of([score for score in scores if score.condition == AS_RECORDED])
    drawn = {
        "ROC curve": ("roc", figures.roc),
        "Confusion matrix": ("confusion", figures.confusion),
        "Calibration curve": ("calibration", figures.calibration),
    }
    page = TEMPLATES.get_template("evaluation.html").render(
        summary=summary,
        cohort=Path(run.settings.cohort).name,
        rows=figure_rows(summary["measured"]),
        calibrated=all(run.fitted(fold).record["calibrated"] for fold in run.folds),
        images={
            title: embed(draw(table), run.folder / "figures" / f"{name}.png")
            for title, (name, draw) in drawn.items()
        },
    )
    write_atomically(run.folder / "report.html", page.encode())
