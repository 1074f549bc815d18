"""The WGAN-GP of Saadatinia et al. (2024), Tables 1 and 2.

What they leave open follows Gulrajani et al. (2017): the penalty's weight, and Adam's betas.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

from training.fitting.generators.base import Generator, Shape, descend
from training.networks.shortcuts import Dropout
from training.registry.generator_plans import Plan

_FILTERS = (32, 64, 128, 256, 512)
_CRITIC_STEPS = 3
_PENALTY = 10
_BETAS = (0.0, 0.9)
_SLOPE = 0.2
_DROPOUT = 0.3
_SMOOTHING = (13, 3)  # bins and frames
_SMOOTH_GAIN = 2  # restores the spread that smoothing takes away


class Wgan(Generator):
    """As published, the generator gives a whole spectrogram.

    Briefly trained, it spends itself on imitating speckle, and collapses. So the adapted one
    learns smoothed spectrograms, and a sample gets speckle in place of the detail that they lack.
    """

    speckle: Tensor  # the spread of that detail

    def __init__(self, shape: Shape, plan: Plan) -> None:
        super().__init__(shape, plan)
        filters = self.narrowed(*_FILTERS)
        coarsest = (filters[-1], *self.coarsest)

        layers: list[nn.Module] = []
        for n_in, n_out in pairwise([1, *filters]):
            convolution = nn.Conv2d(n_in, n_out, 5, stride=2, padding=2)
            nn.init.kaiming_normal_(convolution.weight, _SLOPE)
            layers += [convolution, nn.LeakyReLU(_SLOPE), Dropout(_DROPOUT)]
        self.critic = nn.Sequential(*layers, nn.Flatten(), nn.Linear(math.prod(coarsest), 1))

        layers = [nn.Linear(plan.latent, math.prod(coarsest)), nn.LeakyReLU(_SLOPE)]
        layers.append(nn.Unflatten(1, coarsest))
        for n_in, n_out in pairwise(reversed(filters)):
            layers += [*_upsampling(n_in, n_out), nn.LeakyReLU(_SLOPE)]
        last = _upsampling(filters[0], 1)
        nn.init.constant_(last[-1].weight, 0.25)  # about the spread of scaled spectrograms
        self.generator = nn.Sequential(*layers, Dropout(_DROPOUT), *last, nn.Tanh())
        self.register_buffer("speckle", torch.zeros(shape))

    def optimisers(self) -> list[Optimizer]:
        return [
            torch.optim.Adam(part.parameters(), self.plan.learning_rate, _BETAS, fused=True)
            for part in (self.critic, self.generator)
        ]

    def step(self, images: Tensor, optimisers: Sequence[Optimizer]) -> dict[str, Tensor]:
        of_critic, of_generator = optimisers
        if self.plan.adapted:
            images = _SMOOTH_GAIN * _smoothed(images)
        for _ in range(_CRITIC_STEPS):
            with torch.no_grad():
                fakes = self._fakes(images)
            real, fake = self.critic(torch.cat([images, fakes])).chunk(2)
            distance, penalty = real.mean() - fake.mean(), self.penalty(images, fakes)
            descend(of_critic, _PENALTY * penalty - distance)
        descend(of_generator, -self.critic(self._fakes(images)).mean())
        return {"distance": distance, "penalty": penalty}

    def penalty(self, images: Tensor, fakes: Tensor) -> Tensor:
        """How far the critic's slope is from one, between real and generated images."""
        share = torch.rand(len(images), 1, 1, 1, device=images.device)
        between = torch.lerp(images, fakes, share).requires_grad_()
        (slope,) = torch.autograd.grad(self.critic(between).sum(), between, create_graph=True)
        return (slope.flatten(1).norm(dim=1) - 1).square().mean()

    def finish(self, images: Tensor) -> None:
        if self.plan.adapted:
            self.fit_bias(images)
            self.speckle.copy_((images - _smoothed(images)).square().mean(dim=0)[0].sqrt())

    def draw(self, grain: Tensor) -> Tensor:
        # The critic only ever judged images made with dropout, so it is part of the generator.
        for layer in self.generator:
            layer.train(isinstance(layer, nn.Dropout))
        fakes = self._fakes(grain)
        if not self.plan.adapted:
            return fakes
        detail = grain - _smoothed(grain)
        return fakes / _SMOOTH_GAIN - self.bias + self.speckle * detail / detail.std().clamp(1e-6)

    def _fakes(self, like: Tensor) -> Tensor:
        noise = torch.randn(len(like), self.plan.latent, device=like.device)
        return self.cropped(self.generator(noise))


def _smoothed(images: Tensor) -> Tensor:
    margins = [side // 2 for side in _SMOOTHING]
    return nn.functional.avg_pool2d(images, _SMOOTHING, 1, margins, count_include_pad=False)


def _upsampling(n_in: int, n_out: int) -> tuple[nn.Upsample, nn.Conv2d, nn.BatchNorm2d]:
    convolution = nn.Conv2d(n_in, n_out, 3, padding=1, bias=False)
    return nn.Upsample(scale_factor=2), convolution, nn.BatchNorm2d(n_out)
