"""Layers that give what torch's own give, and train faster on a CPU."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.grad import conv2d_weight

_LEVELS = 256


class Dropout(nn.Dropout):
    """Decides by a random byte, so ``p`` is rounded to 256ths. torch's draw is six times slower."""

    def forward(self, inputs: Tensor) -> Tensor:
        if not self.training or inputs.device.type != "cpu":
            return super().forward(inputs)
        dropped, mask = round(self.p * _LEVELS), torch.empty_like(inputs)
        words = torch.empty(-(-mask.numel() // 8), dtype=torch.int64).random_(-(2**63), None)
        # In the inputs' own memory order, which keeps the product a plain sweep.
        mask.copy_(words.view(torch.uint8).as_strided(mask.shape, mask.stride()))
        return inputs * mask.ge_(dropped).mul_(_LEVELS / (_LEVELS - dropped))


def pooling_first(layers: Iterable[nn.Module]) -> nn.Sequential:
    """The same layers, with each max-pool before its activation, which then has less to do."""
    ordered: list[nn.Module] = []
    for layer in layers:
        swap = isinstance(layer, nn.MaxPool2d) and isinstance(ordered[-1], nn.ReLU | nn.ELU)
        ordered.insert(len(ordered) - swap, layer)
    return nn.Sequential(*ordered)


def across_electrodes(inputs: Tensor, filters: Tensor) -> Tensor:
    """``conv2d`` of (n, 1, n_electrodes, length) with filters that are one whole column each."""
    return (filters.flatten(1) @ inputs).transpose(1, 2)


def along_time(maps: Tensor, filters: Tensor) -> Tensor:
    """Each long filter on its two maps, padded by half its length at both ends. By FFT."""
    size = filters.shape[-1]
    full, trim = maps.shape[-1] + size - 1, (size - 1) // 2
    padded = -(-full // 128) * 128  # a length with small factors
    gains = torch.fft.rfft(filters[:, 0].flip(-1).repeat_interleave(2, dim=0), padded)
    filtered = torch.fft.irfft(torch.fft.rfft(maps.float(), padded) * gains, padded)
    return filtered[..., trim : full - trim]


class HalvingDepthwise(nn.Conv2d):
    """3x3 at a stride of two, on each channel alone. oneDNN has no fast gradient for its input."""

    def __init__(self, n_channels: int) -> None:
        super().__init__(n_channels, n_channels, 3, 2, 1, groups=n_channels, bias=False)

    def forward(self, inputs: Tensor) -> Tensor:
        if not self.training or inputs.device.type != "cpu":
            return super().forward(inputs)
        return _Halving.apply(inputs, self.weight.to(inputs.dtype))


class _Halving(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, inputs: Tensor, weight: Tensor) -> Tensor:
        context.save_for_backward(inputs, weight)
        return nn.functional.conv2d(inputs, weight, stride=2, padding=1, groups=len(weight))

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, Tensor]:
        (gradient,), (inputs, weight) = gradients, context.saved_tensors
        spread = torch.zeros_like(inputs)
        spread[..., ::2, ::2] = gradient
        return (
            nn.functional.conv2d(spread, weight.flip(2, 3), padding=1, groups=len(weight)),
            conv2d_weight(inputs, weight.shape, gradient, 2, 1, groups=len(weight)),
        )
