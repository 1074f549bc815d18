"""The CNN of Saadatinia et al. (2024): 1,306,530 parameters on a 1x128x128 input."""

import torch
from torch import Tensor, nn

from training.networks.base import Network
from training.networks.shortcuts import pooling_first

_BLOCKS = ((32, 32), (32, 32), (64, 64), (128, 128, 128))
_EARLY_LAYERS = 10  # two blocks, whose maps stay in a CPU's cache for only so many windows:
_AT_ONCE = 2


class PaperCnn(Network):
    """Unpadded 3x3 convolutions in four max-pooled blocks, then dense 512, 512 and 2.

    The paper gives the layers only as a figure; the sizes are those of its authors' notebooks.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        width = shape[0]
        for block in _BLOCKS:
            for filters in block:
                layers += [nn.Conv2d(width, filters, 3), nn.ReLU(inplace=True)]
                width = filters
            layers.append(nn.MaxPool2d(2))
        self.features = nn.Sequential(*layers)
        with torch.no_grad():
            last = self.features(torch.zeros(1, *shape))
        self._read = [_reach(side) for side in last.shape[2:]]
        self.classifier = nn.Sequential(
            nn.Flatten(),
            nn.Linear(last.numel(), 512),
            nn.ReLU(inplace=True),
            nn.Linear(512, 512),
            nn.ReLU(inplace=True),
            nn.Linear(512, 2),
        )
        for layer in self.modules():
            if isinstance(layer, nn.Conv2d | nn.Linear):
                nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
                assert layer.bias is not None
                nn.init.zeros_(layer.bias)

    def forward(self, inputs: Tensor) -> Tensor:
        return self.classifier(self.features(inputs))

    def loss(self, inputs: Tensor, targets: Tensor) -> Tensor:
        """Of the same logits as ``forward`` gives, with less arithmetic and traffic."""
        layers, (height, width) = pooling_first(self.features), self._read
        parts = inputs[..., :height, :width].split(_AT_ONCE if inputs.is_cpu else len(inputs))
        maps = torch.cat([layers[:_EARLY_LAYERS](part) for part in parts])
        return nn.functional.cross_entropy(self.classifier(layers[_EARLY_LAYERS:](maps)), targets)


def _reach(side: int) -> int:
    """How many input pixels the last map depends on. The pools drop the rest."""
    for block in reversed(_BLOCKS):
        side = 2 * (side + len(block))
    return side
