"""What the training loop asks of a network."""

import torch
from torch import Tensor, nn

from device.arrays import Floats, Ints


class Network(nn.Module):
    """Maps scaled inputs (n, *shape) to logits (n, 2): control, then schizophrenia."""

    @property
    def n_parameters(self) -> int:
        return sum(tensor.numel() for tensor in self.parameters())

    def loss(self, inputs: Tensor, targets: Tensor) -> Tensor:
        """``targets`` is (n, 2): class probabilities, each row scaled by its window's weight."""
        return nn.functional.cross_entropy(self(inputs), targets)

    def begin(self) -> None:
        """Load whatever training starts from. A stored network is rebuilt without this."""

    def shared_part(self) -> nn.Module | None:
        """All that gradient descent fits, if other models train the very same."""
        return None

    def finish(self, inputs: Floats, labels: Ints, weights: Floats) -> None:
        """Fit whatever gradient descent does not, after the last epoch."""

    def margins(self, inputs: Floats) -> Floats:
        """The float counterpart of a device back end."""
        logits = outputs(self, inputs)
        return logits[:, 1] - logits[:, 0]

    def for_device(self) -> nn.Module:
        """What export converts: this, or its like in layers that have integer kernels."""
        return self


def outputs(module: nn.Module, inputs: Floats) -> Floats:
    module.eval()
    if inputs.ndim == 4:  # up to twice as fast on a CPU
        module.to(memory_format=torch.channels_last)
    place = next(module.parameters()).device
    with torch.inference_mode():
        batches = torch.from_numpy(inputs).split(16)
        return torch.cat([module(batch.to(place)).float().cpu() for batch in batches]).numpy()
