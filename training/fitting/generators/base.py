"""What the generators' training loop asks of a network."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

from training.registry.generator_plans import Plan

Shape = tuple[int, int]  # frequencies, frames

_HALVINGS = 5
_DRAWS_PER_WINDOW = 2
_SPREADS = 4  # standard deviations that a centred range holds on each side


class Learner(nn.Module):
    """Learns from spectrograms scaled to [-1, 1], shape (n, 1, *shape)."""

    centre: Tensor
    span: Tensor

    def __init__(self, shape: Shape, plan: Plan) -> None:
        super().__init__()
        self.shape, self.plan = shape, plan
        # Rounded up, as "same" padding does. What is grown from it is cropped to the shape.
        self.coarsest = tuple(math.ceil(side / 2**_HALVINGS) for side in shape)
        self.register_buffer("centre", torch.zeros(shape))
        self.register_buffer("span", torch.ones(()))

    def optimisers(self) -> list[Optimizer]:
        return [torch.optim.Adam(self.parameters(), self.plan.learning_rate, fused=True)]

    def step(self, images: Tensor, optimisers: Sequence[Optimizer]) -> dict[str, Tensor]:
        """Learn from one batch, and give its losses by name."""
        raise NotImplementedError

    def finish(self, images: Tensor) -> None:
        """Fit whatever gradient descent does not, after the last epoch."""

    def fit_range(self, log_power: Tensor) -> None:
        if self.plan.adapted:
            centre = log_power.mean(dim=0)
            span = _SPREADS * (log_power - centre).std()
        else:
            low, high = log_power.aminmax()
            centre, span = (high + low) / 2, (high - low) / 2
        self.centre.copy_(centre)
        self.span.copy_(span.clamp(min=1e-3))

    def scaled(self, log_power: Tensor) -> Tensor:
        return ((log_power - self.centre) / self.span).clamp(-1, 1)[:, None]

    def narrowed(self, *filters: int) -> list[int]:
        return [max(2, round(count * self.plan.width)) for count in filters]

    def cropped(self, images: Tensor) -> Tensor:
        return images[..., : self.shape[0], : self.shape[1]]


class Generator(Learner):
    bias: Tensor

    def __init__(self, shape: Shape, plan: Plan) -> None:
        super().__init__(shape, plan)
        self.register_buffer("bias", torch.zeros(shape))

    def draw(self, grain: Tensor) -> Tensor:
        """One scaled image for each of ``grain``: unit noise with a spectrogram's texture."""
        raise NotImplementedError

    def fit_bias(self, images: Tensor) -> None:
        """The pattern that every sample has and ``images`` lack. A classifier would learn it."""
        batches = images.split(self.plan.batch_size) * _DRAWS_PER_WINDOW
        drawn = torch.cat([self.draw(torch.zeros_like(batch)) for batch in batches])
        self.bias += (drawn.mean(dim=0) - images.mean(dim=0))[0]


def descend(optimiser: Optimizer, loss: Tensor) -> None:
    parameters = optimiser.param_groups[0]["params"]
    optimiser.zero_grad()
    loss.backward(inputs=parameters)
    optimiser.step()
