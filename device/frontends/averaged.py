"""The average filter of Siuly et al. (2022), and their image of electrodes against time."""

from dataclasses import dataclass

import numpy as np

from device.arrays import Floats
from device.frontends.base import FrontEnd
from device.frontends.resize import resize_matrix
from device.signal.window import Window


@dataclass(frozen=True)
class AveragedImage(FrontEnd):
    """Each electrode as ``points`` means, resized to a square. Rows are electrodes.

    Three seconds at 1,024 Hz give the paper's filter: the mean of 12 samples, every 12. At another
    rate each mean spans the same time. The paper does not say how it scaled its images; here a
    window is divided by its standard deviation, so that an amplifier's gain does not matter.
    """

    points: int = 256
    size: int = 224

    @property
    def shape(self) -> tuple[int, ...]:
        return (1, self.size, self.size)

    def __call__(self, window: Window) -> Floats:
        means = self.averaged(window)
        means /= max(means.std(), np.finfo(np.float32).tiny)
        rows, columns = (resize_matrix(n, self.size) for n in means.shape)
        return (rows @ (means @ columns.T))[None]

    def averaged(self, window: Window) -> Floats:
        """Shape (n_channels, points). A sample that an edge cuts is shared between two means."""
        samples = window.microvolts
        length = samples.shape[1]
        edges = np.linspace(0, length, self.points + 1)
        cut = np.minimum(edges.astype(int), length - 1)
        sums = (
            samples.cumsum(axis=1, dtype=np.float64)[:, cut] - (cut + 1 - edges) * samples[:, cut]
        )
        return (np.diff(sums) * self.points / length).astype(np.float32)
