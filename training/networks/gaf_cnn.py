"""The CNN that Saeedi et al. (2022) apply to Gramian fields, with a Fourier or a Gabor layer.

The sizes are from the authors' code, as the paper gives them only in a figure. Two logits stand
for its one sigmoid.
"""

import math
from copy import deepcopy

import torch
from torch import Tensor, nn

from training.networks.per_electrode import PerElectrode
from training.networks.shortcuts import Dropout

_FILTERS = 32  # where the Fourier layer is
_DIRECTIONS = 12


def _glorot(layer: nn.Conv2d | nn.Linear) -> nn.Module:
    """Keras's default. From He's larger start, Adam's first steps silence the whole dense layer."""
    nn.init.xavier_uniform_(layer.weight)
    assert layer.bias is not None
    nn.init.zeros_(layer.bias)
    return layer


def _convolution(n_inputs: int, filters: int, size: int = 2) -> tuple[nn.Module, ...]:
    return _glorot(nn.Conv2d(n_inputs, filters, size)), nn.ReLU()


def _stack(size: int, first: nn.Module, middle: nn.Module) -> nn.Sequential:
    features = nn.Sequential(
        first,
        *(*_convolution(1, 8, 3), *_convolution(8, 8), nn.MaxPool2d(2), Dropout(0.25)),
        *(*_convolution(8, 16), *_convolution(16, 16), nn.MaxPool2d(2)),
        *(*_convolution(16, _FILTERS), *_convolution(_FILTERS, _FILTERS), middle, Dropout(0.25)),
        *(*_convolution(_FILTERS, 64), Dropout(0.25), nn.Flatten(), Dropout()),
    )
    with torch.no_grad():
        n_features = features(torch.zeros(1, 1, size, size)).numel()
    return features.extend(
        [_glorot(nn.Linear(n_features, 32)), nn.ReLU(), _glorot(nn.Linear(32, 2))]
    )


class Fourier(nn.Module):
    """The magnitude of the transform over filters and width, scaled to keep the energy."""

    def forward(self, inputs: Tensor) -> Tensor:
        return torch.fft.fft2(inputs.float(), dim=(1, 3), norm="ortho").abs()


class RealFourier(nn.Module):
    """``Fourier`` to within 3%, from fixed matrices and a ReLU, which have integer kernels.

    A complex number's length is pi times the mean of its positive projections on all directions.
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        along_width, along_filters = (
            torch.fft.fft(torch.eye(n), norm="ortho") for n in (width, _FILTERS)
        )
        turns = torch.exp(2j * math.pi * torch.arange(_DIRECTIONS) / _DIRECTIONS)
        turned = (along_filters[:, None] * turns[:, None]).flatten(0, 1)
        mean = torch.eye(_FILTERS).repeat_interleave(_DIRECTIONS, dim=1) * math.pi / _DIRECTIONS
        self.real, self.imaginary = _fixed(along_width.real), _fixed(along_width.imag)
        self.magnitude = nn.Sequential(
            _fixed(torch.cat([turned.real, -turned.imag], dim=1)), nn.ReLU(), _fixed(mean)
        )

    def forward(self, inputs: Tensor) -> Tensor:
        across = inputs.transpose(1, 3)
        parts = [part(across).transpose(1, 3) for part in (self.real, self.imaginary)]
        return self.magnitude(torch.cat(parts, dim=1))


def _fixed(matrix: Tensor) -> nn.Conv2d:
    layer = nn.Conv2d(matrix.shape[1], matrix.shape[0], 1, bias=False)
    layer.weight = nn.Parameter(matrix[:, :, None, None].contiguous(), requires_grad=False)
    return layer


class FftCnn(PerElectrode):
    """1.10M parameters at 112x112. The paper puts the transform first; this follows the code."""

    def __init__(self, shape: tuple[int, ...], draws: int = 2048) -> None:
        super().__init__(_stack(shape[1], nn.Identity(), Fourier()), draws)
        self._width = ((shape[1] - 3) // 2 - 2) // 2 - 2

    def for_device(self) -> nn.Module:
        twin = deepcopy(self)
        layers = (
            RealFourier(self._width) if isinstance(layer, Fourier) else layer
            for layer in twin.layers.children()
        )
        twin.layers = nn.Sequential(*layers)
        return twin.eval()


class GaborCnn(PerElectrode):
    """1.01M parameters at 112x112. The paper's "wavelet" layer is one fixed 3x3 Gabor kernel.

    It has sigma 1, theta 0, wavelength 5, aspect 0.02 and no phase. Here it sums to one.
    """

    def __init__(self, shape: tuple[int, ...], draws: int = 2048) -> None:
        x = torch.arange(-1.0, 2.0)
        kernel = torch.exp(-(x**2 + (0.02 * x[:, None]) ** 2) / 2) * torch.cos(2 * math.pi * x / 5)
        gabor = nn.Conv2d(1, 1, 3, bias=False)
        gabor.weight = nn.Parameter((kernel / kernel.sum())[None, None], requires_grad=False)
        super().__init__(_stack(shape[1], gabor, nn.Identity()), draws)
