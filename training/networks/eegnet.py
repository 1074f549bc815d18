"""EEGNet-8,2 (Lawhern et al. 2018), a baseline of Wu et al. (2022)."""

from torch import Tensor, nn

from training.networks.batch_norm import BatchNormed
from training.networks.shortcuts import Dropout, across_electrodes, along_time


class EegNet(BatchNormed):
    """Eight temporal filters, two spatial filters for each, and a separable convolution.

    Wu et al. give no sizes, so these are the original's, in samples whatever the rate. Its limits
    on the weights' norms are left out.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__()
        n_channels, length = shape
        self.layers = nn.Sequential(
            *(nn.Conv2d(1, 8, (1, 64), padding=(0, 32), bias=False), nn.BatchNorm2d(8)),
            *(nn.Conv2d(8, 16, (n_channels, 1), groups=8, bias=False), nn.BatchNorm2d(16)),
            *(nn.ELU(), nn.AvgPool2d((1, 4)), Dropout(0.25)),
            nn.Conv2d(16, 16, (1, 16), padding=(0, 8), groups=16, bias=False),
            *(nn.Conv2d(16, 16, 1, bias=False), nn.BatchNorm2d(16)),
            *(nn.ELU(), nn.AvgPool2d((1, 8)), Dropout(0.25)),
            nn.Flatten(),
            # An even kernel, padded alike on both sides, adds a sample.
            nn.Linear(16 * (((length + 1) // 4 + 1) // 8), 2),
        )

    def forward(self, inputs: Tensor) -> Tensor:
        return self.layers(inputs[:, None])

    def loss(self, inputs: Tensor, targets: Tensor) -> Tensor:
        """The first two filters commute, and the second batch norm cancels the one between them."""
        temporal, spatial = map(self.layers.get_parameter, ("0.weight", "2.weight"))
        maps = along_time(across_electrodes(inputs[:, None], spatial), temporal)
        # Not channels-last: oneDNN then hangs on the long depthwise filter in bfloat16.
        return nn.functional.cross_entropy(self.layers[3:](maps.contiguous()), targets)
