"""A recurrent auto-encoder, after Wu et al. (2022), who publish no code."""

import torch
from torch import Tensor, nn

from training.networks.base import Network
from training.networks.shortcuts import Dropout, across_electrodes, along_time, pooling_first

_POOL = 5  # takes the paper's 1,250 samples to its code of 250


class LayerNorm(nn.Module):
    """Normalises each window by its mean absolute deviation, then scales and shifts each channel.

    The usual standard deviation would need squares, which eight bits cannot hold.
    """

    def __init__(self, n_channels: int) -> None:
        super().__init__()
        self.affine = nn.Conv2d(n_channels, n_channels, 1, groups=n_channels)
        nn.init.ones_(self.affine.weight)
        assert self.affine.bias is not None
        nn.init.zeros_(self.affine.bias)

    def forward(self, inputs: Tensor) -> Tensor:
        values = inputs.reshape(len(inputs), 1, -1)
        centred = values - values.mean(dim=2, keepdim=True)
        # LiteRT has an integer kernel for the inverse root, and none for the inverse.
        root = torch.rsqrt(centred.abs().mean(dim=2, keepdim=True) + 1e-5)
        return self.affine((centred * (root * root)).reshape(inputs.shape))


class Rae(Network):
    """Encode, classify, decode, and go round again: ``loops`` codes in all. The first one predicts.

    The layers are given only as figures. From the text, the encoder is EEGNet with odd kernels,
    layer norm and one max-pool, and the decoder is its mirror in transposed convolutions. As in the
    paper's algorithm there is no reconstruction loss: the decoder learns from the later codes'
    classification. The loops' losses are averaged into one step, where the paper takes one each.
    """

    def __init__(self, shape: tuple[int, ...], loops: int = 2) -> None:
        super().__init__()
        n_channels, length = shape
        self.loops = loops
        self.encoder = nn.Sequential(
            nn.Conv2d(1, 8, (1, 63), padding=(0, 31), bias=False),
            nn.Conv2d(8, 16, (n_channels, 1), groups=8, bias=False),
            *(LayerNorm(16), nn.ELU(), nn.MaxPool2d((1, _POOL)), Dropout(0.25)),
            nn.Conv2d(16, 16, (1, 15), padding=(0, 7), groups=16, bias=False),
            nn.Conv2d(16, 16, 1, bias=False),
            *(LayerNorm(16), nn.ELU()),
        )
        self.decoder = nn.Sequential(
            nn.ConvTranspose2d(16, 16, 1, bias=False),
            nn.ConvTranspose2d(16, 16, (1, 15), padding=(0, 7), groups=16, bias=False),
            *(LayerNorm(16), nn.ELU(), nn.Upsample((1, length))),
            nn.ConvTranspose2d(16, 8, (n_channels, 1), groups=8, bias=False),
            # Transposed or not is the same at a stride of one.
            nn.Conv2d(8, 1, (1, 63), padding=(0, 31), bias=False),
            LayerNorm(1),
        )
        self.classifier = nn.Sequential(
            nn.Flatten(), Dropout(0.25), nn.Linear(16 * (length // _POOL), 2)
        )

    def forward(self, inputs: Tensor) -> Tensor:
        return self.classifier(self.encoder(inputs[:, None]))

    def loss(self, inputs: Tensor, targets: Tensor) -> Tensor:
        codes = [self.encode(inputs[:, None])]
        while len(codes) < self.loops:
            codes.append(self.encode(self.decode(codes[-1])))
        logits = self.classifier(torch.cat(codes))
        return nn.functional.cross_entropy(logits, targets.repeat(self.loops, 1))

    def encode(self, inputs: Tensor) -> Tensor:
        """``encoder``, ten times faster: filters along time and across electrodes commute."""
        temporal, spatial = (self.encoder.get_parameter(f"{index}.weight") for index in (0, 1))
        maps = along_time(across_electrodes(inputs, spatial), temporal)
        return pooling_first(self.encoder[2:])(maps)

    def decode(self, codes: Tensor) -> Tensor:
        """``decoder``, likewise."""
        spatial, temporal = (self.decoder.get_parameter(f"{index}.weight") for index in (5, 6))
        filtered = along_time(self.decoder[:5](codes), temporal.transpose(0, 1))
        return self.decoder[7](spatial[:, 0, :, 0].T @ filtered.transpose(1, 2))
