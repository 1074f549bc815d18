"""The one training loop. A run that is killed and resumed ends with the same weights."""

import math
import time
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import torch

from device.arrays import Floats
from device.errors import InputError
from training import progress
from training.networks.base import Network
from training.networks.checkpoints import load_checkpoint, save_checkpoint
from training.networks.hardware import keep_freed_memory, mixed_precision, pick_device
from training.networks.interface import TrainingSet, class_weights
from training.networks.sharing import SharedPart
from training.registry.recipe import Recipe

_WARM_UP = 0.1


@dataclass(frozen=True, slots=True)
class Epoch:
    loss: float
    seconds: float  # of processor time


def train_network(
    network: Network, data: TrainingSet, recipe: Recipe, seed: int, checkpoint: Path | None = None
) -> list[Epoch]:
    """Fit ``network`` in place, and leave it on the CPU in evaluation mode."""
    weights = class_weights(data.labels, recipe.balanced)
    network.begin()
    history = _train_once(network, data, weights, recipe, seed, checkpoint) if recipe.epochs else []
    network.eval()
    network.finish(data.inputs, data.labels, weights)
    network.cpu()
    return history


def _train_once(
    network: Network,
    data: TrainingSet,
    weights: Floats,
    recipe: Recipe,
    seed: int,
    checkpoint: Path | None,
) -> list[Epoch]:
    part = network.shared_part()
    if part is None or checkpoint is None:
        return _descend(network, data, weights, recipe, seed, checkpoint)
    arrays = (data.inputs, data.targets, weights)
    shared = SharedPart(part, checkpoint.parent, arrays, (recipe, seed, data.per_epoch))
    if (taken := shared.take()) is not None:
        return [Epoch(*epoch) for epoch in taken]
    history = _descend(network, data, weights, recipe, seed, checkpoint)
    shared.offer([astuple(epoch) for epoch in history])
    return history


def _descend(
    network: Network,
    data: TrainingSet,
    weights: Floats,
    recipe: Recipe,
    seed: int,
    checkpoint: Path | None,
) -> list[Epoch]:
    keep_freed_memory()
    device = pick_device()
    half = mixed_precision(device)
    layout = torch.channels_last if data.inputs.ndim == 4 else torch.contiguous_format
    network.to(device, memory_format=layout)  # type: ignore[call-overload]
    optimiser = torch.optim.AdamW(
        network.parameters(), recipe.learning_rate, weight_decay=recipe.weight_decay, fused=True
    )
    scaler = torch.amp.GradScaler(device.type, enabled=half is torch.float16)
    history: list[Epoch] = []
    if checkpoint is not None and checkpoint.exists():
        state = load_checkpoint(checkpoint)
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
        if state["scaler"]:
            scaler.load_state_dict(state["scaler"])
        history = [Epoch(*epoch) for epoch in state["history"]]

    inputs = torch.from_numpy(data.inputs)
    targets = torch.from_numpy(np.stack([1 - data.targets, data.targets], 1) * weights[:, None])
    with progress.stage("epoch", recipe.epochs, done=len(history)) as advance:
        for epoch in range(len(history), recipe.epochs):
            # Seeded by the epoch, so that no generator state needs saving.
            rng = np.random.default_rng([seed, epoch])
            torch.manual_seed(int(rng.integers(2**31)))
            order = torch.from_numpy(rng.permutation(len(inputs))[: data.per_epoch])
            batches = order.tensor_split(math.ceil(len(order) / recipe.batch_size))
            started, total = time.process_time(), 0.0
            network.train()
            for step, batch in enumerate(batches):
                x, y = inputs[batch], targets[batch]
                if recipe.mixup:
                    share = float(rng.beta(recipe.mixup, recipe.mixup))
                    x, y = torch.lerp(x, x.roll(1, 0), share), torch.lerp(y, y.roll(1, 0), share)
                done = (epoch + (step + 0.5) / len(batches)) / recipe.epochs
                for group in optimiser.param_groups:
                    group["lr"] = recipe.learning_rate * (_annealing(done) if recipe.anneal else 1)
                with torch.autocast(device.type, half, enabled=half is not None):
                    loss = network.loss(x.to(device, memory_format=layout), y.to(device))
                optimiser.zero_grad()
                scaler.scale(loss).backward()
                scaler.step(optimiser)
                scaler.update()
                total += loss.item() * len(batch)
            if not math.isfinite(total):
                raise InputError(f"Training diverged in epoch {epoch + 1}. Try another --seed.")
            history.append(Epoch(total / len(order), time.process_time() - started))
            if checkpoint is not None:
                state = {
                    "network": network.state_dict(),
                    "optimiser": optimiser.state_dict(),
                    "scaler": scaler.state_dict(),
                    "history": [(past.loss, past.seconds) for past in history],
                }
                save_checkpoint(state, checkpoint)
            advance()
    return history


def _annealing(done: float) -> float:
    if done < _WARM_UP:
        return done / _WARM_UP
    return 0.5 + 0.5 * math.cos(math.pi * (done - _WARM_UP) / (1 - _WARM_UP))
