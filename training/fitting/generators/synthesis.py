"""Algorithm 1 of Saadatinia et al. (2024): a generator for each class, and windows from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from device.arrays import Floats, Ints
from device.frontends.spectrogram import Spectrogram
from device.signal.window import Window
from device.verdict.model import CLASSES
from training.fitting.examples import Examples
from training.fitting.generators.base import Generator
from training.fitting.generators.learning import History, learn
from training.fitting.generators.vae import Vae
from training.fitting.generators.wgan import Wgan
from training.fitting.settings import Settings
from training.progress import log
from training.registry.generator_plans import GENERATORS, Plan

_KINDS: dict[str, type[Generator]] = {"vae": Vae, "wgan": Wgan}
_BATCH = 16


@dataclass(frozen=True, slots=True)
class Windows:
    inputs: Floats  # (n, *shape), before scaling
    labels: Ints


@dataclass(frozen=True, eq=False)
class Generators:
    networks: Sequence[Generator]  # by label
    histories: Sequence[History]
    front_end: Spectrogram

    def spectrograms(self, label: int, count: int, seed: int) -> Floats:
        """Log power before resizing, shape (count, n_hz, n_frames)."""
        return np.concatenate([*self._batches(label, count, seed)])

    def windows(self, counts: Sequence[int], seed: int) -> Windows:
        """So many of each class, resized. A larger count starts with a smaller one's windows."""
        inputs = [
            self.front_end.resize(batch)[:, None]
            for label, count in enumerate(counts)
            for batch in self._batches(label, count, seed)
        ]
        return Windows(np.concatenate(inputs), np.repeat([0, 1], counts))

    def _batches(self, label: int, count: int, seed: int) -> Iterator[Floats]:
        network, rng = self.networks[label], np.random.default_rng([seed, label])
        torch.manual_seed(int(rng.integers(2**31)))
        for done in range(0, count, _BATCH):
            grain = torch.from_numpy(_grain(self.front_end, rng)).to(network.centre.device)
            with torch.no_grad():
                log_power = network.centre + network.span * network.draw(grain[:, None])[:, 0]
            yield log_power[: count - done].cpu().numpy()


def fit_generators(
    examples: Sequence[Examples], settings: Settings, seed: int, folder: Path | None = None
) -> Generators:
    """Fit on the recorded windows of ``examples``. Checkpoint to ``folder``, or load from it."""
    plan, front_end = Plan.from_dict(settings.augment), settings.front_end
    assert isinstance(front_end, Spectrogram)
    networks, histories = [], []
    for label, name in enumerate(CLASSES):
        real = spectrograms_of(examples, label)
        log.info("  %s of %d %s windows", GENERATORS[plan.generator], len(real), name)
        path = folder and folder / f"{plan.generator}-{name}.pt"
        network, history = learn(_KINDS[plan.generator], real, plan, seed + label, path)
        networks.append(network)
        histories.append(history)
    return Generators(networks, histories, front_end)


def spectrograms_of(examples: Sequence[Examples], label: int) -> Floats:
    own = [e.spectrograms for e in examples if e.subject.label == label]
    return np.concatenate([images for images in own if images is not None])


def _grain(front_end: Spectrogram, rng: np.random.Generator) -> Floats:
    """The speckle of a single periodogram, which is the same for any smooth spectrum.

    It is taken from white noise, so it holds nothing of any recording.
    """
    shape = (_BATCH, front_end.n_channels, front_end.window_s * front_end.rate_hz)
    noise = rng.standard_normal(shape, dtype=np.float32)
    images = np.stack([front_end.log_power(Window(x, front_end.rate_hz)) for x in noise])
    images -= images.mean(axis=(0, 2), keepdims=True)
    return images / images.std(axis=(0, 2), keepdims=True)
