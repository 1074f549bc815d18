"""VGG-16, as Aslan and Akin (2020) apply it to spectrograms."""

from collections import OrderedDict

from torch import Tensor, nn
from torchvision.models import vgg

from training.networks.pretrained import Pretrainable, regrey
from training.networks.shortcuts import pooling_first


class Vgg16(Pretrainable):
    """torchvision's convolutions, then dense 4096, 4096 and 2. ``width`` scales every layer.

    The dense layers take the last map as it is, without torchvision's pooling to 7x7. That gives
    the 65.0M parameters which Saadatinia et al. count at 128x128. The papers name no dropout.
    """

    def __init__(self, shape: tuple[int, ...], width: float = 1.0, weights: str = "") -> None:
        plan = [n if isinstance(n, str) else max(1, round(n * width)) for n in vgg.cfgs["D"]]
        features = vgg.make_layers(plan)
        regrey(features[0], shape[0])
        n_features, hidden = (
            int(plan[-2]) * (shape[1] // 32) * (shape[2] // 32),
            round(4096 * width),
        )
        classifier = nn.Sequential(
            nn.Flatten(),
            *(nn.Linear(n_features, hidden), nn.ReLU(inplace=True)),
            *(nn.Linear(hidden, hidden), nn.ReLU(inplace=True)),
            nn.Linear(hidden, 2),
        )
        body = nn.Sequential(OrderedDict(features=features, classifier=classifier))
        for layer in body.modules():
            if isinstance(layer, nn.Conv2d | nn.Linear):
                nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
                assert layer.bias is not None
                nn.init.zeros_(layer.bias)
        super().__init__("vgg16", body, weights)

    def loss(self, inputs: Tensor, targets: Tensor) -> Tensor:
        maps = pooling_first(self.features.children())(inputs)
        logits = self.body.get_submodule("classifier")(maps)
        return nn.functional.cross_entropy(logits, targets)

    @property
    def features(self) -> nn.Module:
        return self.body.get_submodule("features")
