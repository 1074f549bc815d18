"""Spectrograms as points in three dimensions: Figure 9 of Saadatinia et al. (2024)."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from sklearn.manifold import TSNE
from torch import Tensor, nn
from torch.optim import Optimizer

from device.arrays import Floats
from training.fitting.generators.base import Learner, Shape, descend
from training.fitting.generators.vae import decoder, encoder
from training.registry.generator_plans import Plan


class Autoencoder(Learner):
    """The VAE's layers with no prior. The paper says only that its autoencoder is standard."""

    def __init__(self, shape: Shape, plan: Plan) -> None:
        super().__init__(shape, plan)
        self.encoder, self.decoder = encoder(self, plan.latent), decoder(self, 1)

    def step(self, images: Tensor, optimisers: Sequence[Optimizer]) -> dict[str, Tensor]:
        rebuilt = self.cropped(self.decoder(self.encoder(images))).tanh()
        error = nn.functional.mse_loss(rebuilt, images)
        descend(optimisers[0], error)
        return {"reconstruction": error}

    def codes(self, log_power: Floats) -> Floats:
        batches = torch.from_numpy(log_power).to(self.centre.device).split(self.plan.batch_size)
        with torch.no_grad():
            return torch.cat([self.encoder(self.scaled(batch)) for batch in batches]).cpu().numpy()


def points(autoencoder: Autoencoder, groups: Mapping[str, Floats], seed: int) -> dict[str, Floats]:
    """One t-SNE of all the groups' codes, as separate ones could not be compared."""
    codes = np.concatenate([autoencoder.codes(images) for images in groups.values()])
    tsne = TSNE(3, perplexity=min(30, (len(codes) - 1) / 3), max_iter=500, random_state=seed)
    ends = np.cumsum([len(images) for images in groups.values()])
    return dict(zip(groups, np.split(tsne.fit_transform(codes), ends[:-1]), strict=True))
