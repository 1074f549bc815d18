"""The figures of the report on synthetic data. A source is "real" or a generator's name."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from device.arrays import Doubles, Floats
from device.atomic_write import write_atomically
from device.verdict.model import CLASSES
from training.fitting.settings import Settings
from training.registry.generator_plans import GENERATORS
from training.studies.synthetic.study import REAL
from training.studies.synthetic.superpixels import mean_of_strongest

ByClass = Sequence[Floats]

NAMES = {REAL: "real", **GENERATORS}
_INKS = {REAL: "#1c2630", "vae": "#1f77b4", "wgan": "#d97706"}
_WIDTH = 10
_POWER = "log power (natural)"


@dataclass(frozen=True)
class Canvas:
    """Draws spectrograms, resized or not, against electrodes and Hz."""

    settings: Settings

    @cached_property
    def _middles(self) -> Doubles:
        """Of each electrode's columns, as a share of the width."""
        front_end = self.settings.front_end
        assert front_end.membership is not None
        size = front_end.shape[-1]
        columns = front_end.membership.reshape(front_end.n_channels, -1, size).sum(axis=1)
        return columns @ (np.arange(size) + 0.5) / columns.sum(axis=1) / size

    def grid(self, rows: int, columns: int, height: float = 2.2) -> tuple[Figure, Any]:
        figure = Figure(figsize=(_WIDTH, 0.4 + height * rows), layout="constrained")
        return figure, figure.subplots(rows, columns, squeeze=False)

    def draw(self, axes: Axes, image: Floats, title: str, **style: Any) -> AxesImage:
        extent = (0, 1, 0, self.settings.rate_hz / 2)
        drawn = axes.imshow(image, origin="lower", aspect="auto", extent=extent, **style)
        axes.set_xticks(self._middles, self.settings.electrodes, rotation=90, size=7)
        axes.set_title(title, size=10)
        axes.set_ylabel("Hz")
        axes.label_outer()
        return drawn


def _power_scale(images: Sequence[Floats]) -> dict[str, float]:
    low, high = np.percentile(np.concatenate([image.ravel() for image in images]), [0.5, 99.9])
    return {"vmin": low, "vmax": high}


def _weight_scale(maps: Sequence[Floats]) -> dict[str, Any]:
    limit = max(1e-6, *(float(np.abs(each).max()) for each in maps))
    return {"vmin": -limit, "vmax": limit, "cmap": "RdBu_r"}


def side_by_side(canvas: Canvas, samples: Mapping[str, ByClass]) -> Figure:
    figure, grid = canvas.grid(len(samples), 4, height=2.6)
    scale = _power_scale([images[:2] for images in samples[REAL]])
    for row, (source, by_class) in zip(grid, samples.items(), strict=True):
        for column, axes in enumerate(row):
            label, index = divmod(column, 2)
            image = by_class[label][index % len(by_class[label])]
            drawn = canvas.draw(axes, image, f"{NAMES[source]}, {CLASSES[label]}", **scale)
    figure.colorbar(drawn, ax=grid, label=_POWER, shrink=0.6)
    return figure


def closest_pairs(canvas: Canvas, pairs: Mapping[str, Sequence[tuple[Floats, Floats]]]) -> Figure:
    figure, grid = canvas.grid(len(pairs), 4, height=2.6)
    scale = _power_scale([real for by_class in pairs.values() for _, real in by_class])
    for row, (source, by_class) in zip(grid, pairs.items(), strict=True):
        for label, (synthetic, real) in enumerate(by_class):
            canvas.draw(row[2 * label], synthetic, f"{NAMES[source]}, {CLASSES[label]}", **scale)
            drawn = canvas.draw(row[2 * label + 1], real, "its nearest real window", **scale)
    figure.colorbar(drawn, ax=grid, label=_POWER)
    return figure


def scatter(points: Mapping[str, ByClass]) -> Figure:
    figure = Figure(figsize=(_WIDTH, 4.6), layout="constrained")
    for label, name in enumerate(CLASSES):
        axes = figure.add_subplot(1, 2, label + 1, projection="3d")
        for source, by_class in points.items():
            axes.scatter(*by_class[label].T, s=9, color=_INKS[source], label=NAMES[source])
        axes.set(title=name, xlabel="Z1", ylabel="Z2", zlabel="Z3")
        axes.set(xticklabels=[], yticklabels=[], zticklabels=[])  # t-SNE's scale means nothing
        axes.set_box_aspect(None, zoom=0.88)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def single_heat_maps(canvas: Canvas, explained: Mapping[str, Sequence[Mapping]]) -> Figure:
    figure, grid = canvas.grid(len(explained), 4)
    power = _power_scale([each["first"] for each in explained[REAL]])
    weight = _weight_scale([each["maps"][0] for both in explained.values() for each in both])
    for row, (source, by_class) in zip(grid, explained.items(), strict=True):
        for label, each in enumerate(by_class):
            canvas.draw(
                row[2 * label], each["first"], f"{NAMES[source]}, {CLASSES[label]}", **power
            )
            drawn = canvas.draw(row[2 * label + 1], each["maps"][0], "its superpixels", **weight)
    figure.colorbar(drawn, ax=grid, label="log-odds toward the window's class", shrink=0.8)
    return figure


def strongest_superpixels(canvas: Canvas, explained: Mapping[str, Sequence[Mapping]]) -> Figure:
    """Each panel has its own scale, as what is compared is where the weight lies."""
    figure, grid = canvas.grid(len(explained), 2, height=2.4)
    for row, (source, by_class) in zip(grid, explained.items(), strict=True):
        for axes, name, each in zip(row, CLASSES, by_class, strict=True):
            mean = mean_of_strongest(each["maps"])
            title = f"{NAMES[source]}, {name}: mean of {len(each['maps'])}"
            drawn = canvas.draw(axes, mean, title, **_weight_scale([mean]))
            figure.colorbar(drawn, ax=axes, label="log-odds")
    return figure


def embed(figure: Figure, path: Path) -> str:
    """Save a figure as PNG, and return it as an address that a page can hold within itself."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    path.parent.mkdir(exist_ok=True)
    write_atomically(path, image.getvalue())
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
