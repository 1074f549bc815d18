"""DeepConvNet (Schirrmeister et al. 2017), a baseline of Wu et al. (2022)."""

import torch
from torch import Tensor, nn

from training.networks.batch_norm import BatchNormed
from training.networks.shortcuts import Dropout, pooling_first

_KERNEL, _POOL = 10, 3


class DeepConvNet(BatchNormed):
    """25 temporal and 25 spatial filters, then blocks of 50, 100 and 200.

    Wu et al. give no sizes, so these are the original's, in samples whatever the rate.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__()
        n_channels, length = shape
        layers: list[nn.Module] = []
        for filters in (25, 50, 100, 200):
            if layers:
                layers += [Dropout(), nn.Conv2d(filters // 2, filters, (1, _KERNEL), bias=False)]
            else:
                layers.append(nn.Conv2d(1, filters, (1, _KERNEL)))
                layers.append(nn.Conv2d(filters, filters, (n_channels, 1), bias=False))
            layers += [nn.BatchNorm2d(filters), nn.ELU(), nn.MaxPool2d((1, _POOL))]
            length = (length - _KERNEL + 1) // _POOL
        if length < 1:
            raise ValueError("its four blocks need a window of at least 441 samples")
        self.layers = nn.Sequential(*layers, nn.Flatten(), nn.Linear(200 * length, 2))

    def forward(self, inputs: Tensor) -> Tensor:
        return self.layers(inputs[:, None])

    def loss(self, inputs: Tensor, targets: Tensor) -> Tensor:
        """The first two layers are linear, and train twice as fast as one merged convolution."""
        temporal, bias, spatial = map(self.layers.get_parameter, ("0.weight", "0.bias", "1.weight"))
        kernel = spatial[..., 0].transpose(1, 2) @ temporal.flatten(1)
        rows = inputs[:, :, None].contiguous(memory_format=torch.channels_last)
        maps = nn.functional.conv2d(rows, kernel[:, :, None], spatial.sum(dim=(2, 3)) @ bias)
        logits = pooling_first(self.layers[2:])(maps)
        return nn.functional.cross_entropy(logits, targets)
