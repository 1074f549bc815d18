"""The CNN-LSTM of Saeedi et al. (2022): 1.30M parameters."""

from torch import Tensor, nn

from training.networks.per_electrode import PerElectrode
from training.networks.shortcuts import Dropout

_STEP = 100  # samples


class _Layers(nn.Module):
    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.each_step = nn.Sequential(
            *(nn.Conv1d(1, 8, 5), nn.ReLU(), nn.Conv1d(8, 4, 5), nn.ReLU()),
            *(nn.Conv1d(4, 2, 5), nn.ReLU(), Dropout(), nn.MaxPool1d(2), nn.Flatten()),
        )
        for layer in self.each_step:
            if isinstance(layer, nn.Conv1d):
                # With two filters, a negative bias can silence the whole layer from the start.
                nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
                assert layer.bias is not None
                nn.init.zeros_(layer.bias)
        self.lstm = nn.LSTM(_STEP - 12, hidden, batch_first=True)
        self.classifier = nn.Sequential(
            Dropout(0.25), nn.Linear(hidden, 128), nn.ReLU(), Dropout(0.25), nn.Linear(128, 2)
        )

    def forward(self, inputs: Tensor) -> Tensor:
        steps = inputs[:, 0].unfold(1, _STEP, _STEP)
        features = self.each_step(steps.reshape(-1, 1, _STEP)).reshape(*steps.shape[:2], -1)
        return self.classifier(self.lstm(features)[0][:, -1])


class CnnLstm(PerElectrode):
    """Three small convolutions within each step of 100 samples, and an LSTM over the steps.

    The steps are from the authors' code. Samples past the last whole step are left out, and two
    logits stand for the paper's one sigmoid.
    """

    def __init__(self, shape: tuple[int, ...], hidden: int = 512, draws: int = 2048) -> None:
        super().__init__(_Layers(hidden), draws)
