"""The variational autoencoder of Saadatinia et al. (2024), Table 3."""

import math
from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

from training.fitting.generators.base import Generator, Learner, Shape, descend
from training.registry.generator_plans import Plan

_FILTERS = (64, 128, 256, 512, 1024)
_USUAL_SPREAD = 0.2  # of a scaled value about the decoder's mean
_FREE_NATS = 2.0  # of KL in each dimension; charged from the first, the codes collapse


def encoder(owner: Learner, n_outputs: int) -> nn.Sequential:
    filters, dense = owner.narrowed(*_FILTERS), owner.plan.dense
    layers: list[nn.Module] = []
    for n_in, n_out in pairwise([1, *filters]):
        layers += [nn.Conv2d(n_in, n_out, 5, stride=2, padding=2), *_activation(owner, n_out)]
    layers.append(nn.Flatten())
    for n_in in (filters[-1] * math.prod(owner.coarsest), dense):
        layers += [nn.Linear(n_in, dense), nn.ReLU(inplace=True)]
    return _initialised(*layers, nn.Linear(dense, n_outputs), last_gain=1.0)


def decoder(owner: Learner, n_images: int) -> nn.Sequential:
    """Up to the sigmoid, which the loss applies."""
    filters, plan = owner.narrowed(*reversed(_FILTERS)), owner.plan
    coarsest = (filters[0], *owner.coarsest)
    layers: list[nn.Module] = []
    for n_in, n_out in pairwise([plan.latent, plan.dense, plan.dense, math.prod(coarsest)]):
        layers += [nn.Linear(n_in, n_out), nn.ReLU(inplace=True)]
    layers.append(nn.Unflatten(1, coarsest))
    for n_in, n_out in pairwise(filters):
        layers += [nn.ConvTranspose2d(n_in, n_out, 5, 2, 2, 1), *_activation(owner, n_out)]
    return _initialised(
        *layers, nn.ConvTranspose2d(filters[-1], n_images, 3, 2, 1, 1), last_gain=0.1
    )


def _activation(owner: Learner, n_filters: int) -> list[nn.Module]:
    norm = [nn.BatchNorm2d(n_filters)] if owner.plan.adapted else []
    return [*norm, nn.ReLU(inplace=True)]


def _initialised(*layers: nn.Module, last_gain: float) -> nn.Sequential:
    """He's rule. Under torch's default the code fades on its way through, and is never used."""
    for layer in layers:
        if isinstance(layer, nn.Conv2d | nn.ConvTranspose2d | nn.Linear):
            fan_in = layer.weight[0].numel()
            if isinstance(layer, nn.ConvTranspose2d):
                fan_in = layer.weight[:, 0].numel() // 4  # the stride uses a quarter of a kernel
            gain = last_gain if layer is layers[-1] else math.sqrt(2)
            nn.init.normal_(layer.weight, std=gain / math.sqrt(fan_in))
            assert layer.bias is not None
            nn.init.zeros_(layer.bias)
    return nn.Sequential(*layers)


class Vae(Generator):
    """As published, the decoder gives an image, and the loss is cross-entropy plus KL.

    Four fifths of a spectrogram's variance is speckle, which a brief training cannot encode. So
    the adapted decoder gives each value a mean and a spread, and a sample has speckle of that size.
    """

    prior_mean: Tensor
    prior_root: Tensor  # of the codes' covariance
    frame_root: Tensor  # of the speckle's covariance between frames: electrodes share much of it

    def __init__(self, shape: Shape, plan: Plan) -> None:
        super().__init__(shape, plan)
        self.encoder = encoder(self, 2 * plan.latent)
        self.decoder = decoder(self, 2 if plan.adapted else 1)
        self.register_buffer("prior_mean", torch.zeros(plan.latent))
        self.register_buffer("prior_root", torch.eye(plan.latent))
        self.register_buffer("frame_root", torch.eye(shape[1]))

    def step(self, images: Tensor, optimisers: Sequence[Optimizer]) -> dict[str, Tensor]:
        mean, log_variance = self._encode(images)
        output = self._decode(mean + torch.randn_like(mean) * (log_variance / 2).exp())
        kl = (mean.square() + log_variance.exp() - log_variance - 1).mean(dim=0) / 2
        if self.plan.adapted:
            expected, spread = _mean_and_spread(output)
            # The mean is fitted by plain squares. Weighed by the spread, it would give up on
            # the very places where people differ most, and call them speckle.
            squares = (images - expected).square() / 2
            of_spread = squares.detach() / spread.square() + spread.log()
            error = (squares / _USUAL_SPREAD**2 + of_spread).mean()
            charged = kl.clamp(min=_FREE_NATS)
        else:
            error = nn.functional.binary_cross_entropy_with_logits(output, (images + 1) / 2)
            charged = kl
        descend(optimisers[0], error + charged.sum() / math.prod(self.shape))
        return {"reconstruction": error, "KL": kl.sum()}

    def finish(self, images: Tensor) -> None:
        if not self.plan.adapted:
            return
        batches = images.split(self.plan.batch_size)
        means, log_variances = zip(*map(self._encode, batches), strict=True)
        # The codes leave most of N(0, I) empty, and there the decoder has learned nothing.
        codes, within = torch.cat(means), torch.cat(log_variances).exp().mean(dim=0)
        self.prior_mean.copy_(codes.mean(dim=0))
        codes -= self.prior_mean
        self.prior_root.copy_(_root(codes.T @ codes / len(codes) + within.diag()))

        between_frames = torch.zeros_like(self.frame_root)
        for batch, mean in zip(batches, means, strict=True):
            expected, spread = _mean_and_spread(self._decode(mean))
            speckle = ((batch - expected) / spread).flatten(end_dim=-2)
            between_frames += speckle.T @ speckle / (len(images) * self.shape[0])
        self.frame_root.copy_(_root(between_frames))
        self.fit_bias(images)

    def draw(self, grain: Tensor) -> Tensor:
        noise = torch.randn(len(grain), self.plan.latent, device=grain.device)
        output = self._decode(self.prior_mean + noise @ self.prior_root)
        if not self.plan.adapted:
            return 2 * output.sigmoid() - 1
        expected, spread = _mean_and_spread(output)
        return expected - self.bias + spread * (grain @ self.frame_root)

    def _encode(self, images: Tensor) -> tuple[Tensor, Tensor]:
        mean, log_variance = self.encoder(images).chunk(2, dim=1)
        return mean, (log_variance - 4).clamp(-10, 4)  # it starts narrow, so that codes are used

    def _decode(self, codes: Tensor) -> Tensor:
        return self.cropped(self.decoder(codes))


def _root(covariance: Tensor) -> Tensor:
    """The symmetric square root. On the CPU, as Apple's GPUs have no ``eigh``."""
    values, vectors = torch.linalg.eigh(covariance.cpu())
    return ((vectors * values.clamp(min=0).sqrt()) @ vectors.T).to(covariance.device)


def _mean_and_spread(output: Tensor) -> tuple[Tensor, Tensor]:
    return 2 * output[:, :1].sigmoid() - 1, _USUAL_SPREAD * output[:, 1:].clamp(-2.5, 2).exp()
