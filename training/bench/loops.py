"""A few steps of training the CNN: a plain float32 loop, each speed-up in turn, and our loop."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from device.arrays import Floats
from device.bench.desktop import Loop
from training.bench.baseline import SHAPE, network_input
from training.fitting.gradient_descent import TrainingSet, train_network
from training.networks.hardware import mixed_precision, pick_device
from training.networks.paper_cnn import PaperCnn
from training.registry.recipe import Recipe

_RATE_HZ, _WINDOW = 128, (16, 640)


def training_loops(batch_size: int = 16, steps: int = 2) -> list[Loop]:
    """The first is the plain loop."""
    torch.set_num_threads(1)
    device, n = pick_device(), batch_size * steps
    windows = list(np.random.default_rng(0).standard_normal((n, *_WINDOW), dtype=np.float32))
    cached = _features(windows)
    labels = np.arange(n) % 2

    def fresh(rows: Tensor) -> Tensor:
        return _features([windows[row] for row in rows])

    def loop(name: str, features: Callable[[Tensor], Tensor], size: int = n, **how: bool) -> Loop:
        batches = torch.arange(size).split(batch_size)
        return Loop(name, _plain_loop(features, batches, device, **how), size, device.type)

    if mixed_precision(device):
        mixed = loop("+ mixed precision", cached.__getitem__, channels_last=True, half=True)
    else:  # one window is enough to show why this machine does without
        mixed = loop("+ bfloat16, emulated", cached.__getitem__, 1, channels_last=True, half=True)
    data = TrainingSet(cached.numpy(), labels, labels.astype(np.float32), n)
    ours = partial(train_network, PaperCnn(SHAPE), data, Recipe(1, batch_size=batch_size), 0)
    return [
        loop("plain float32", fresh),
        loop("+ cached features", cached.__getitem__),
        loop("+ channels_last", cached.__getitem__, channels_last=True),
        mixed,
        Loop("szscreen train", ours, n, device.type),
    ]


def _features(windows: Sequence[Floats]) -> Tensor:
    return torch.cat([network_input(window, _RATE_HZ) for window in windows])


def _plain_loop(
    features: Callable[[Tensor], Tensor],
    batches: Sequence[Tensor],
    device: torch.device,
    *,
    channels_last: bool = False,
    half: bool = False,
) -> Callable[[], float]:
    layout = torch.channels_last if channels_last else torch.contiguous_format
    network = PaperCnn(SHAPE).to(device, memory_format=layout)  # type: ignore[call-overload]
    optimiser = torch.optim.Adam(network.parameters(), 8e-5)
    precision = mixed_precision(device) or torch.bfloat16

    def run() -> float:
        total = 0.0
        for rows in batches:
            inputs = features(rows).to(device, memory_format=layout)
            with torch.autocast(device.type, precision, enabled=half):
                loss = nn.functional.cross_entropy(network(inputs), (rows % 2).to(device))
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            total += loss.item()  # also waits for a GPU
        return total

    return run
