"""The torch side of fitting. The common path imports this only for a network that needs it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from scipy.special import expit

from device.arrays import Floats
from device.frontends.cospectra import CospectraImage
from device.verdict.model import Model
from training.fitting import statistics
from training.fitting.examples import Examples
from training.fitting.gradient_descent import train_network
from training.fitting.settings import Settings
from training.networks.base import Network
from training.networks.checkpoints import load_checkpoint, save_checkpoint
from training.networks.interface import Predictor, TrainingSet
from training.networks.linear import Logistic

_LEAST_GAIN = 1e-3  # the scale is divided by it


def train_deep(
    data: TrainingSet, settings: Settings, seed: int, folder: Path | None
) -> tuple[Network, dict[str, Any]]:
    torch.manual_seed(seed)
    network = settings.spec.build(settings.front_end.shape, settings.recipe.options)
    checkpoint = folder and folder / "checkpoint.pt"
    history = train_network(network, data, settings.recipe, seed, checkpoint)
    return network, {"epochs": [asdict(epoch) for epoch in history]}


def taught(data: TrainingSet, examples: Sequence[Examples], settings: Settings) -> TrainingSet:
    """With a share of each target from a cross-spectral model of the same windows.

    Convolutions treat every place alike, so they hardly learn a weight for each pair of
    electrodes. Under ``teacher_scales`` each pixel comes multiplied by the teacher's.
    """
    features: Floats = np.concatenate([e.cospectra for e in examples])
    mean, scale = statistics.scaler(features, "each")
    features -= mean
    features /= scale
    teacher = Logistic(features.shape[1:])
    teacher.fit(replace(data, inputs=features))
    answers, recipe = expit(teacher.margins(features)), settings.recipe
    data = replace(data, targets=data.targets + recipe.teacher * (answers - data.targets))
    if not recipe.teacher_scales:
        return data
    assert isinstance(settings.front_end, CospectraImage)
    assert data.scale is not None
    sizes = np.maximum(np.abs(teacher.weights) / (teacher.weights.std() or 1), _LEAST_GAIN)
    gains = settings.front_end.arrange(np.copysign(sizes, teacher.weights))
    np.multiply(data.inputs, gains, out=data.inputs)
    return replace(data, scale=data.scale / gains)


def save_fit(
    described: Mapping[str, Any], arrays: Mapping[str, Floats], network: Predictor, path: Path
) -> None:
    assert isinstance(network, Network)
    tensors = {name: torch.from_numpy(array) for name, array in arrays.items()}
    save_checkpoint({**described, "arrays": tensors, "network": network.state_dict()}, path)


def load_fit(path: Path, settings: Settings) -> tuple[Model, Predictor, Mapping[str, Any]]:
    state = load_checkpoint(path)
    arrays = {name: tensor.numpy() for name, tensor in state["arrays"].items()}
    model, record = Model.from_parts(state["model"], arrays), state["record"]
    network = settings.spec.build(model.front_end.shape, record["options"])
    network.load_state_dict(state["network"])
    return model, network.eval(), record
