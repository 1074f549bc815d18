"""Batch norm's statistics, measured on the finished network."""

import numpy as np
import torch
from torch import nn

from device.arrays import Floats, Ints
from training.networks.base import Network

_WINDOWS = 512
_BATCH = 32
_NORMS = (nn.BatchNorm1d, nn.BatchNorm2d)


class BatchNormed(Network):
    """A network whose batch norms are measured again after the last epoch.

    Their running averages lag behind the weights and are taken with dropout on. After a short
    training, that alone can leave a network which fits its windows answering at chance.
    """

    def finish(self, inputs: Floats, labels: Ints, weights: Floats) -> None:
        norms = [layer for layer in self.modules() if isinstance(layer, _NORMS)]
        if not norms:
            return
        chosen = np.random.default_rng(0).permutation(len(inputs))[:_WINDOWS]
        place = next(self.parameters()).device
        self.eval()
        for norm in norms:
            norm.reset_running_stats()
            norm.momentum = None  # a plain mean over the batches
            norm.train()
        with torch.no_grad():
            for batch in np.array_split(chosen, -(-len(chosen) // _BATCH)):
                self(torch.from_numpy(inputs[batch]).to(place))
        self.eval()
