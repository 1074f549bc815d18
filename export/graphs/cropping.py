"""Leave out the last rows and columns of an image where the network never reads them.

A pooling layer drops an odd row, and with it everything that was computed for that row alone.
In the 1.3M CNN that is the last four rows and columns, and 6% of the multiply-adds.
This is for ONNX alone: tflite-runtime 2.14 crashes on the cropped graph.
"""

import numpy as np
import torch
from torch import Tensor, nn

from device.arrays import Floats
from export.graphs.conversion import float_logits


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
    try:
        found = float_logits(cropped, windows[:4])
    except (RuntimeError, AssertionError, ValueError):  # it insists on its size
        return network
    same = np.allclose(found, float_logits(network, windows[:4]), rtol=1e-4, atol=1e-5)
    return cropped if same else network


def _unread(network: nn.Module, image: Floats, axis: int) -> int:
    """A NaN reaches the logits from any pixel that they depend on, whatever the weights."""
    poisoned = torch.tensor(image)
    for unread in range(image.shape[axis]):
        poisoned.select(axis, -1 - unread).fill_(torch.nan)
        if np.isnan(float_logits(network, poisoned.numpy())).any():
            return unread
    return 0
