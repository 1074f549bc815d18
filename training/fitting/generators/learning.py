"""Train a generator or an autoencoder. Killed and resumed, it ends with the same weights."""

import math
import time
from collections import Counter
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import torch

from device.arrays import Floats
from device.errors import InputError
from training.fitting.generators.base import Learner
from training.networks.checkpoints import load_checkpoint, save_checkpoint
from training.networks.hardware import pick_device
from training.progress import log
from training.registry.generator_plans import Plan

Kind = TypeVar("Kind", bound=Learner)
History = list[dict[str, float]]  # each epoch's mean losses, and its processor ``seconds``

FORMAT = 1
# By the clock: the paper's VAE takes far longer to write than a GPU takes for an epoch.
_SAVE_EVERY_S = 30.0


def learn(
    kind: type[Kind], log_power: Floats, plan: Plan, seed: int, path: Path | None = None
) -> tuple[Kind, History]:
    """Fit to spectrograms (n, n_hz, n_frames), going on from whatever ``path`` holds."""
    torch.manual_seed(seed)
    network = kind(log_power.shape[1:], plan)
    network.fit_range(torch.from_numpy(log_power))
    images = network.scaled(torch.from_numpy(log_power))
    device = pick_device()
    network.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimisers = network.optimisers()
    history: History = []
    if path is not None and path.exists():
        state = load_versioned(path)
        network.load_state_dict(state["network"])
        history = state["history"]
        if len(history) == plan.epochs:
            return network.eval(), history
        for optimiser, stored in zip(optimisers, state["optimisers"], strict=True):
            optimiser.load_state_dict(stored)

    def save(**more: Any) -> None:
        if path is not None:
            save_versioned({"network": network.state_dict(), "history": history, **more}, path)

    images, saved = images.to(device), time.monotonic()
    for epoch in range(len(history), plan.epochs):
        if time.monotonic() - saved >= _SAVE_EVERY_S:
            save(optimisers=[optimiser.state_dict() for optimiser in optimisers])
            saved = time.monotonic()
        # Seeded by the epoch, so that no random state needs saving.
        torch.manual_seed(int(np.random.default_rng([seed, epoch]).integers(2**31)))
        order = torch.randperm(len(images), device=device)
        batches = order.tensor_split(math.ceil(len(order) / plan.batch_size))
        for optimiser in optimisers if plan.adapted else ():
            optimiser.param_groups[0]["lr"] = plan.learning_rate * min(
                1, 2 - 2 * epoch / plan.epochs
            )
        started = time.process_time()
        totals: dict[str, Any] = Counter()
        for batch in batches:
            for name, loss in network.step(images[batch], optimisers).items():
                totals[name] += loss.detach()
        losses = {name: total.item() / len(batches) for name, total in totals.items()}
        if not all(map(math.isfinite, losses.values())):
            raise InputError(f"The generator diverged in epoch {epoch + 1}. Try another --seed.")
        history.append({**losses, "seconds": time.process_time() - started})
        shown = ", ".join(f"{name} {value:.4g}" for name, value in losses.items())
        log.info("  epoch %d/%d on %s: %s", epoch + 1, plan.epochs, device, shown)
    with torch.no_grad():
        network.eval().finish(images)
    save()
    return network, history


def save_versioned(state: dict[str, Any], path: Path) -> None:
    save_checkpoint({"format": FORMAT, **state}, path)


def load_versioned(path: Path) -> dict[str, Any]:
    state = load_checkpoint(path)
    if state.pop("format", FORMAT) > FORMAT:
        raise InputError(f"{path} was written by a newer szscreen. Upgrade to read it.")
    return state
