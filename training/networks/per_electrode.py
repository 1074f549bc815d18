"""Saeedi et al. (2022) make each electrode an example of its own. This fits that to windows."""

import torch
from torch import Tensor, nn

from training.networks.base import Network
from training.networks.shortcuts import pooling_first


class PerElectrode(Network):
    """``layers`` judges each row of a window alone, and the window gets the mean of their logits.

    In training each row has its own loss. Only ``draws`` rows of a window are used in a step,
    picked at random, so that a batch can hold more people for the same cost.
    """

    def __init__(self, layers: nn.Module, draws: int) -> None:
        super().__init__()
        self.layers, self.draws = layers, draws

    def forward(self, inputs: Tensor) -> Tensor:
        return self._by_row(inputs).mean(dim=2)

    def loss(self, inputs: Tensor, targets: Tensor) -> Tensor:
        rows = torch.rand(inputs.shape[:2]).argsort(dim=1)[:, : self.draws]
        logits = self._by_row(inputs[torch.arange(len(inputs))[:, None], rows])
        return nn.functional.cross_entropy(logits, targets[:, :, None].expand_as(logits))

    def _by_row(self, inputs: Tensor) -> Tensor:
        """Logits, shape (n, 2, n_rows)."""
        layers = self.layers
        if self.training and isinstance(layers, nn.Sequential):
            layers = pooling_first(layers)
        logits = layers(inputs.reshape(-1, 1, *inputs.shape[2:]))
        return logits.reshape(len(inputs), -1, 2).transpose(1, 2)
