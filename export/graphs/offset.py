"""Cancel an INT8 graph's steady error, which no number of windows would average away.

It comes from activations. A leaky ReLU's negative half, for one, is rounded to nothing.
"""

from collections.abc import Callable
from copy import deepcopy

import numpy as np
import torch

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
    twin = _moved(network, -offset, windows[:2])
    return graph if twin is None else convert(twin, windows)


def _moved(network: Network, shift: float, windows: Floats) -> Network | None:
    """A copy whose margins are all ``shift`` higher, if some bias does just that.

    It is found by trial: a user's network may end in a convolution, or in no bias at all.
    """
    wanted = network.margins(windows) + shift
    for name, values in reversed(list(network.named_parameters())):
        if values.shape == (2,):
            twin = deepcopy(network)
            with torch.no_grad():
                twin.get_parameter(name).add_(torch.tensor([-shift / 2, shift / 2]))
            if np.allclose(twin.margins(windows), wanted, rtol=1e-5, atol=0.01 * abs(shift)):
                return twin
    return None
