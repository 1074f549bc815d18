"""The transformer of Saeedi et al. (2022): 0.50M parameters on a minute at 250 Hz."""

from typing import Any

import torch
from torch import Tensor, nn

from training.networks.per_electrode import PerElectrode
from training.networks.shortcuts import Dropout

_TOKEN = 30  # samples
_HEADS = 5


class _Block(nn.TransformerEncoderLayer):
    """torch's layer. On a CPU its attention is written out, to train with the faster dropout."""

    def __init__(self) -> None:
        super().__init__(_TOKEN, _HEADS, 32, batch_first=True)
        self.dropout, self.dropout1, self.dropout2 = Dropout(0.1), Dropout(0.1), Dropout(0.1)

    def _sa_block(self, x: Tensor, *masks: Any, **named: Any) -> Tensor:
        if not x.is_cpu:
            return super()._sa_block(x, *masks, **named)
        attention = self.self_attn
        projected = nn.functional.linear(x, attention.in_proj_weight, attention.in_proj_bias)
        queries, keys, values = projected.unflatten(2, (3, _HEADS, -1)).permute(2, 0, 3, 1, 4)
        weights = (queries * keys.shape[-1] ** -0.5 @ keys.mT).softmax(dim=-1)
        mixed = (self.dropout(weights) @ values).transpose(1, 2).flatten(2)
        return self.dropout1(attention.out_proj(mixed))


class _Layers(nn.Module):
    def __init__(self, n_tokens: int) -> None:
        super().__init__()
        self.positions = nn.Parameter(torch.empty(n_tokens, _TOKEN).uniform_(-0.05, 0.05))
        self.block = _Block()
        self.classifier = nn.Sequential(
            nn.Flatten(), nn.Linear(n_tokens * _TOKEN, 32), nn.ReLU(), nn.Linear(32, 2)
        )

    def forward(self, inputs: Tensor) -> Tensor:
        return self.classifier(self.block(inputs[:, 0].unfold(1, _TOKEN, _TOKEN) + self.positions))


class Transformer(PerElectrode):
    """Tokens of 30 samples with learned positions, and one post-norm block with five heads.

    The paper gives no sizes; these are from the authors' code. Samples past the last whole token
    are left out.
    """

    def __init__(self, shape: tuple[int, ...], draws: int = 2048) -> None:
        super().__init__(_Layers(shape[1] // _TOKEN), draws)
