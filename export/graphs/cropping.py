"""Leave out the last rows and columns of an image where the network never reads them.

A pooling layer drops an odd row, and with it everything that was computed for that row alone.
In the 1.3M CNN that is the last four rows and columns, and 6% of the multiply-adds.
"""

import numpy as np
import torch
from torch import Tensor, nn

from device.arrays import Floats
from export.graphs.conversion import answers_alike, float_logits


class _Crop(nn.Module):
    def __init__(self, height: int, width: int) -> None:
        super().__init__()
        self.height, self.width = height, width

    def forward(self, images: Tensor) -> Tensor:
        return images[..., : self.height, : self.width]


def without_unread_edges(network: nn.Module, windows: Floats) -> nn.Module:
    """A network with the same inputs and the same answers, for less work if that can be had."""
    if windows.ndim != 4:
        return network
    size = tuple(windows.shape[axis] - _unread(network, windows[:1], axis) for axis in (2, 3))
    if size == windows.shape[2:]:
        return network
    cropped = nn.Sequential(_Crop(*size), network).eval()
    return cropped if answers_alike(cropped, network, windows) else network


def _unread(network: nn.Module, image: Floats, axis: int) -> int:
    """A NaN reaches the logits from any pixel that they depend on, whatever the weights."""
    poisoned = torch.tensor(image)
    for unread in range(image.shape[axis]):
        poisoned.select(axis, -1 - unread).fill_(torch.nan)
        if np.isnan(float_logits(network, poisoned.numpy())).any():
            return unread
    return 0
