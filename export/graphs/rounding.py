"""Round a convolutional network's weights so that the errors cancel where inputs are alike.

Neighbouring pixels are alike, and all are positive after a ReLU, so a kernel's rounding errors
add up to a bias that no number of windows averages away.
"""

from copy import deepcopy

import torch
from torch import Tensor, nn

_CONVOLUTIONS = (nn.Conv1d, nn.Conv2d)


def with_rounded_weights(network: nn.Module, top: int) -> nn.Module:
    """A copy whose weights are whole steps, ``top`` of them in each channel's largest weight.

    A per-channel quantiser then finds these very steps, also after it folds in a batch norm.
    """
    if not any(isinstance(layer, _CONVOLUTIONS) for layer in network.modules()):
        return network
    rounded = deepcopy(network)
    for layer in rounded.modules():
        if isinstance(layer, (*_CONVOLUTIONS, nn.Linear)):
            with torch.no_grad():
                layer.weight.copy_(_round(layer.weight, top))
    return rounded


def _round(weights: Tensor, top: int) -> Tensor:
    kernels = weights.reshape(*weights.shape[:2], -1)
    step = kernels.abs().amax(dim=(1, 2), keepdim=True).clamp(min=1e-30) / top
    exact = kernels / step
    by_kernel = _balance(exact, exact.round())
    by_channel = _balance(exact.flatten(1), by_kernel.flatten(1))
    return (by_channel.reshape(kernels.shape) * step).reshape(weights.shape)


def _balance(exact: Tensor, levels: Tensor) -> Tensor:
    """Round the closest calls the other way, until each row's errors sum to under half a step."""
    errors = exact - levels
    excess = errors.sum(dim=-1, keepdim=True).round()
    rank = (-errors * excess.sign()).argsort(dim=-1, stable=True).argsort(dim=-1)
    return levels + excess.sign() * (rank < excess.abs())
