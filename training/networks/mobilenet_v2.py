"""MobileNet-V2, a baseline of Saadatinia et al. (2024): 2.2M parameters."""

from torch import nn
from torchvision import models

from training.networks.pretrained import Pretrainable, regrey
from training.networks.shortcuts import HalvingDepthwise

# Expansion, filters, blocks and stride of each stage.
_SHALLOW = [[1, 16, 1, 1], [6, 24, 2, 2]]


class MobileNetV2(Pretrainable):
    """``width`` scales every layer, and ``shallow`` keeps the first two stages.

    Each residual block starts as the identity, which trains faster from scratch.
    """

    def __init__(
        self, shape: tuple[int, ...], width: float = 1.0, shallow: bool = False, weights: str = ""
    ) -> None:
        body = models.MobileNetV2(2, width, _SHALLOW if shallow else None)
        regrey(body.features[0][0], shape[0])
        for block in body.features:
            if getattr(block, "use_res_connect", False):
                nn.init.zeros_(block.conv[-1].weight)
            elif getattr(block, "stride", 1) == 2:
                depthwise = block.conv[-3]
                quick = HalvingDepthwise(depthwise.out_channels)
                quick.weight, depthwise[0] = depthwise[0].weight, quick
        super().__init__("mobilenet_v2", body, weights)

    @property
    def features(self) -> nn.Module:
        return self.body.get_submodule("features")
