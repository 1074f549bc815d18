"""What a spectrogram CNN looks at, by the two methods of Aslan and Akin (2020)."""

from dataclasses import dataclass

import numpy as np
import torch
from captum.attr import LayerGradCam
from torch import Tensor, nn

from device.arrays import Floats
from device.errors import InputError
from device.frontends.spectrogram import Spectrogram
from training.fitting.population import FINAL
from training.fitting.run_folder import Run
from training.networks.base import Network

_WINDOWS_PER_SUBJECT = 4
_STEPS, _STEP_SIZE = 60, 0.05
_SIZE_PENALTY, _ROUGHNESS_PENALTY = 0.5, 2.0
_LIMIT = 3.0  # standard deviations of the training inputs


@dataclass(frozen=True, slots=True)
class ClassMaps:
    """Images of (frequency, electrodes end to end). Inputs are as the network sees them."""

    mean_input: Floats
    grad_cam: Floats  # the mean over windows
    ideal_change: Floats  # what activation maximisation adds to the cohort's mean input


def grad_cam(network: Network, inputs: Floats, label: int) -> Floats:
    """Where each scaled input (n, 1, height, width) speaks for ``label``: (n, height, width).

    The layer is the last of ``network.features`` before any pooling.
    """
    network.eval()
    layers = network.get_submodule("features").children()
    last = [layer for layer in layers if not isinstance(layer, nn.MaxPool2d)][-1]
    method = LayerGradCam(lambda batch: _lead(network, batch, label), last)
    maps = [method.attribute(x, relu_attributions=True) for x in torch.from_numpy(inputs).split(8)]
    large = nn.functional.interpolate(torch.cat(maps), inputs.shape[2:], mode="bilinear")
    return large[:, 0].detach().numpy()


def maximise_activation(network: Network, start: Floats, label: int) -> Floats:
    """The input near ``start`` (1, height, width) that most favours ``label``, by gradient ascent.

    The paper gives no settings. The change from ``start`` is penalised for its size and its
    roughness, without which it is noise that no spectrogram could hold.
    """
    network.eval()
    origin = torch.from_numpy(start)[None]
    change = torch.zeros_like(origin, requires_grad=True)
    optimiser = torch.optim.Adam([change], _STEP_SIZE)
    unit = None
    for _ in range(_STEPS):
        lead = _lead(network, (origin + change).clamp(-_LIMIT, _LIMIT), label).sum()
        # In units of the first gradient, the penalties mean the same for any network.
        if unit is None:
            (gradient,) = torch.autograd.grad(lead, change, retain_graph=True)
            unit = float(gradient.square().mean().sqrt()) or 1.0
        roughness = sum(change.diff(dim=axis).square().sum() for axis in (2, 3))
        loss = _SIZE_PENALTY * change.square().sum() + _ROUGHNESS_PENALTY * roughness - lead / unit
        (change.grad,) = torch.autograd.grad(loss, change)
        optimiser.step()
    return (origin + change).clamp(-_LIMIT, _LIMIT)[0].detach().numpy()


def class_maps(run: Run) -> list[ClassMaps]:
    """For each class, by the run's final model; failing that, by its first fold's."""
    if not isinstance(run.settings.front_end, Spectrogram):
        raise InputError(
            f"{run.settings.model} does not take a spectrogram. Its explanation is the LIME "
            "summary of szscreen diagnose."
        )
    fold = run.final if run.model_path(FINAL).exists() or not run.folds else run.folds[0]
    if not run.model_path(fold.name).exists():
        raise InputError(f"{run.folder} holds no fitted model yet. Finish its training first.")
    fitted, examples = run.fitted(fold), run.training_examples(fold)
    assert isinstance(fitted.network, Network)
    maps = []
    for label in (0, 1):
        recorded = [e.inputs[~e.altered] for e in examples if e.subject.label == label]
        spread = [own[:: -(-len(own) // _WINDOWS_PER_SUBJECT)] for own in recorded]
        inputs = fitted.model.scale(np.concatenate(spread))
        heat = grad_cam(fitted.network, inputs, label).mean(axis=0)
        typical = fitted.model.scale(fitted.model.input_typical)
        ideal = maximise_activation(fitted.network, typical, label)
        maps.append(ClassMaps(inputs.mean(axis=0)[0], heat, (ideal - typical)[0]))
    return maps


def _lead(network: Network, inputs: Tensor, label: int) -> Tensor:
    """One logit alone means nothing: adding the same to both changes no answer."""
    logits = network(inputs)
    return logits[:, label] - logits[:, 1 - label]
