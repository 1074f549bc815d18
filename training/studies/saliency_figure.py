"""Each class's mean spectrogram, Grad-CAM and activation maximisation, in one figure."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from device.result import NOTICE
from device.verdict.model import CLASSES
from training.fitting.settings import Settings
from training.studies.saliency import ClassMaps


def draw(maps: Sequence[ClassMaps], settings: Settings) -> bytes:
    """A PNG with a row for each class. The two rows share each column's colour scale."""
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    figure.suptitle(f"{settings.model}, on windows that it was trained on. {NOTICE}")
    electrodes = settings.electrodes
    columns = (
        ("mean input", "viridis", [m.mean_input for m in maps]),
        ("mean Grad-CAM", "inferno", [m.grad_cam for m in maps]),
        ("maximising change", "RdBu_r", [m.ideal_change for m in maps]),
    )
    for pair, (title, colours, images) in zip(figure.subplots(2, 3).T, columns, strict=True):
        largest = np.abs(images).max()
        low, high = (-largest, largest) if colours == "RdBu_r" else (np.min(images), np.max(images))
        for axes, name, image in zip(pair, CLASSES, images, strict=True):
            shown = axes.imshow(
                image,
                colours,
                aspect="auto",
                origin="lower",
                extent=(0, len(electrodes), 0, settings.rate_hz / 2),
                vmin=low,
                vmax=high,
            )
            axes.set(title=f"{name}: {title}", ylabel="Hz")
            axes.set_xticks(np.arange(len(electrodes)) + 0.5, electrodes, rotation=90, size=8)
        figure.colorbar(shown, ax=list(pair), location="bottom", shrink=0.6)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=110)
    return content.getvalue()
