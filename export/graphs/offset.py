"""Cancel an INT8 graph's steady error, which no number of windows would average away.

It comes from activations. A leaky ReLU's negative half, for one, is rounded to nothing.
"""

from collections.abc import Callable
from copy import deepcopy

import numpy as np
import torch
from torch import nn

from device.arrays import Floats
from device.backends import open_backend
from training.networks.base import Network

_NEGLIGIBLE = 0.02  # in log-odds: at most 0.005 of probability, and not worth converting twice


def without_offset(
    convert: Callable[[Network, Floats], bytes],
    backend: str,
    network: Network,
    windows: Floats,
    slope: float = 1.0,
) -> bytes:
    """Convert, and if the margins on ``windows`` are off, again with the last bias moved.

    ``slope`` takes a margin to log-odds.
    """
    graph = convert(network, windows)
    errors = open_backend({backend: graph}, backend)(windows) - network.margins(windows)
    offset = float(np.mean(errors))
    if abs(slope * offset) <= _NEGLIGIBLE:
        return graph
    twin = deepcopy(network)
    *_, last = (layer for layer in twin.modules() if isinstance(layer, nn.Linear))
    with torch.no_grad():
        last.bias.add_(torch.tensor([offset / 2, -offset / 2]))
    return convert(twin, windows)
