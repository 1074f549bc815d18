"""GoogLeNet, as Siuly et al. (2022) apply it to images of electrodes against time."""

from copy import copy

import torch
from torch import Tensor, nn
from torchvision import models

from device.arrays import Floats
from training.networks.base import outputs
from training.networks.pretrained import Pretrainable, regrey
from training.networks.sharing import shared_outputs

_LATER_BLOCKS = ("3b", "4a", "4b", "4c", "4d", "4e", "5a", "5b")


class GoogLeNet(Pretrainable):
    """The paper's Table 1, with dropout of 40%. ``shallow`` keeps the first inception block.

    torchvision's version adds batch norm, and has 3x3 kernels in the branch that the table gives
    as 5x5. Like the table, this has no auxiliary classifiers.
    """

    def __init__(self, shape: tuple[int, ...], shallow: bool = False, weights: str = "") -> None:
        body = models.GoogLeNet(2, aux_logits=False, init_weights=False, dropout=0.4)
        regrey(body.conv1.conv, shape[0])
        if shallow:
            for name in (*(f"inception{block}" for block in _LATER_BLOCKS), "maxpool3", "maxpool4"):
                setattr(body, name, nn.Identity())
            body.fc = nn.Linear(256, 2)
        super().__init__("googlenet", body, weights)

    def forward(self, inputs: Tensor) -> Tensor:
        return self.head(self.body(inputs))

    def head(self, features: Tensor) -> Tensor:
        """The logits for the last dense layer's outputs."""
        return features

    def deep_features(self, inputs: Floats) -> Floats:
        """Those outputs. A head may change that layer, but the five models share all before it."""
        trunk = copy(self.eval().body)
        trunk._modules = {**trunk._modules, "fc": nn.Identity()}
        return outputs(self.body.get_submodule("fc"), shared_outputs(trunk, inputs))

    def margins(self, inputs: Floats) -> Floats:
        logits = self.head(torch.from_numpy(self.deep_features(inputs))).numpy()
        return logits[:, 1] - logits[:, 0]

    def loss(self, inputs: Tensor, targets: Tensor) -> Tensor:
        """The network is trained by its own softmax, whatever head it is given afterwards."""
        return nn.functional.cross_entropy(self.body(inputs), targets)

    def shared_part(self) -> nn.Module:
        return self.body
