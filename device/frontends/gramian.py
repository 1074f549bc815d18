"""Gramian angular fields (Wang and Oates 2015), as Saeedi et al. (2022) use them."""

from dataclasses import dataclass

import numpy as np

from device.arrays import Floats
from device.frontends.base import FrontEnd
from device.signal.window import Window


@dataclass(frozen=True)
class GramianFields(FrontEnd):
    """Every electrode's summation field, cos(a + b), then every one's difference field, sin(a - b).

    An electrode is averaged down to ``size`` points and scaled to run from 0 to 1, as the paper's
    equation says (pyts, by default, starts at -1). Each point is then the cosine of an angle.
    """

    size: int = 112

    def __post_init__(self) -> None:
        if self.size > self.rate_hz * self.window_s:
            raise ValueError(f"size is {self.size}, which is more than a window's samples")

    @property
    def shape(self) -> tuple[int, ...]:
        return (2 * self.n_channels, self.size, self.size)

    def __call__(self, window: Window) -> Floats:
        edges = np.linspace(0, window.microvolts.shape[1], self.size + 1).astype(int)
        means = np.add.reduceat(window.microvolts, edges[:-1], axis=1) / np.diff(edges)
        means -= means.min(axis=1, keepdims=True)
        cos = means / np.maximum(means.max(axis=1, keepdims=True), np.finfo(float).tiny)
        sin = np.sqrt(1 - cos**2)
        # Each field is a sum of two outer products.
        rows = np.concatenate([np.stack([cos, -sin], 2), np.stack([sin, -cos], 2)])
        columns = np.concatenate([np.stack([cos, sin], 1)] * 2)
        return rows.astype(np.float32) @ columns.astype(np.float32)
