"""ResNet-50, a baseline of Saadatinia et al. (2024): 23.5M parameters."""

from typing import Any

from torch import nn
from torchvision.models.resnet import Bottleneck, ResNet

from training.networks.pretrained import Pretrainable, regrey


class _Narrowed(ResNet):
    """torchvision narrows only the inside of a block, which leaves most of the cost."""

    def __init__(self, blocks: list[int], width: float) -> None:
        self.width = width
        super().__init__(Bottleneck, blocks, zero_init_residual=True)
        self.fc = nn.Linear(self.inplanes, 2)

    def _make_layer(self, block: type, planes: int, *rest: Any, **named: Any) -> nn.Sequential:
        return super()._make_layer(block, max(1, round(planes * self.width)), *rest, **named)


class ResNet50(Pretrainable):
    """``width`` scales every block, and ``shallow`` keeps one block of each stage.

    Each block starts as the identity, which trains faster from scratch.
    """

    def __init__(
        self, shape: tuple[int, ...], width: float = 1.0, shallow: bool = False, weights: str = ""
    ) -> None:
        body = _Narrowed([1, 1, 1, 1] if shallow else [3, 4, 6, 3], width)
        regrey(body.conv1, shape[0])
        super().__init__("resnet50", body, weights)

    @property
    def features(self) -> nn.Module:
        return self.body.get_submodule("layer4")
