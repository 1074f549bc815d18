"""The DCNN of Oh et al. (2019), a baseline of Wu et al. (2022)."""

from copy import deepcopy

from torch import Tensor, nn

from training.networks.base import Network
from training.networks.shortcuts import Dropout

_FILTERS = 5


def _convolution(n_inputs: int = _FILTERS) -> tuple[nn.Module, ...]:
    layer = nn.Conv2d(n_inputs, _FILTERS, (1, 3))
    # With PyTorch's default, five such narrow layers pass on little but their biases.
    nn.init.kaiming_normal_(layer.weight)
    return layer, nn.LeakyReLU()


class Dcnn(Network):
    """Five convolutions along time, with the electrodes as channels, and a global average.

    This is the network that Oh et al. test by subject, with its sizes taken second-hand. It gets
    the 5 s windows of Wu et al., and not the original's 25 s.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            *(*_convolution(shape[0]), nn.MaxPool2d((1, 2))),
            *(*_convolution(), nn.MaxPool2d((1, 2)), Dropout()),
            *(*_convolution(), nn.AvgPool2d((1, 2)), Dropout()),
            *(*_convolution(), nn.AvgPool2d((1, 2))),
            *(*_convolution(), nn.AdaptiveAvgPool2d(1)),
            nn.Flatten(),
            nn.Linear(_FILTERS, 2),
        )

    def forward(self, inputs: Tensor) -> Tensor:
        return self.layers(inputs[:, :, None])

    def for_device(self) -> nn.Module:
        """Average by convolution. LiteRT's pool of two rounds every tie one way, which adds up."""
        twin = deepcopy(self)
        for index, layer in enumerate(self.layers):
            if isinstance(layer, nn.AvgPool2d):
                mean = nn.Conv2d(_FILTERS, _FILTERS, (1, 2), (1, 2), groups=_FILTERS, bias=False)
                nn.init.constant_(mean.weight, 0.5)
                twin.layers[index] = mean
        return twin.eval()
