"""Give an image's first convolution neighbouring pixels as its channels.

INT8 kernels multiply four or eight channels at a time, so with one they mostly multiply padding.
Where channels are stored last, as in both runtimes, regrouping a row's pixels moves no byte.
"""

from copy import deepcopy

import torch
from torch import Tensor, nn

from device.arrays import Floats
from export.graphs.conversion import answers_alike


class _Folded(nn.Module):
    """A convolution and its ReLU, which take and give ``pixels`` neighbours at each step."""

    def __init__(self, layer: nn.Conv2d, pixels: int) -> None:
        super().__init__()
        self.pixels, self.filters = pixels, layer.out_channels
        height, width = layer.kernel_size
        steps = -(-(pixels + width - 1) // pixels)
        spare = steps * pixels - width
        kernels = layer.weight.detach()[:, 0]
        shifted = torch.cat([nn.functional.pad(kernels, (n, spare - n)) for n in range(pixels)])
        self.layer = nn.Conv2d(pixels, len(shifted), (height, steps), bias=layer.bias is not None)
        folded = shifted.reshape(-1, height, steps, pixels).permute(0, 3, 1, 2)
        self.layer.weight = nn.Parameter(folded.contiguous())
        if layer.bias is not None:
            self.layer.bias = nn.Parameter(layer.bias.detach().repeat(pixels))

    def forward(self, images: Tensor) -> Tensor:
        groups = images.reshape(len(images), images.shape[2], -1, self.pixels)
        # The ReLU comes before the regrouping, or the convolution would spend a bit on the sign.
        found = self.layer(groups.permute(0, 3, 1, 2)).relu().permute(0, 2, 3, 1)
        return found.reshape(*found.shape[:2], -1, self.filters).permute(0, 3, 1, 2)


def with_folded_pixels(network: nn.Module, windows: Floats, pixels: int) -> nn.Module:
    """A network with the same inputs, weights and answers, folded if it can be.

    Weights are rounded first, so that each pixel of a group meets the same integers.
    """
    if windows.ndim != 4 or windows.shape[1] != 1:
        return network
    twin = deepcopy(network)
    for layers in twin.modules():
        if isinstance(layers, nn.Sequential) and len(layers) > 1:
            first, second = layers[0], layers[1]
            if type(first) is nn.Conv2d and first.in_channels == 1 and type(second) is nn.ReLU:
                layers[0], layers[1] = _Folded(first, pixels), nn.Identity()
                return twin.eval() if answers_alike(twin, network, windows) else network
    return network
