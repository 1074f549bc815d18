import numpy as np
import pytest
import torch
from click.testing import CliRunner
from torch import nn

from device.cli import cli
from tests.eeg import write_cohort
from training.networks.base import Network
from training.registry.rows import MODELS
from training.studies.saliency import grad_cam, maximise_activation


class Stripes(Network):
    """Brightness speaks for schizophrenia, and darkness for control, in the top half alone."""

    def __init__(self):
        super().__init__()
        self.features = nn.Sequential(nn.Conv2d(1, 2, 1, bias=False), nn.ReLU(), nn.MaxPool2d(2))
        self.features[0].weight.data = torch.tensor([-1.0, 1.0]).reshape(2, 1, 1, 1)

    def forward(self, inputs):
        return self.features(inputs)[:, :, :4].mean(dim=(2, 3))


def test_grad_cam_lights_the_patch_that_speaks_for_each_class():
    inputs = np.zeros((1, 1, 16, 16), np.float32)
    inputs[..., :4, :4], inputs[..., :4, 12:] = -1, 1
    for label, sign in enumerate((-1, 1)):
        np.testing.assert_array_equal(grad_cam(Stripes(), inputs, label) > 0, inputs[0] == sign)


@pytest.mark.parametrize("label", [0, 1])
def test_activation_maximisation_changes_only_what_matters(label):
    start = np.random.default_rng(0).normal(0, 0.1, (1, 16, 16)).astype(np.float32)
    ideal = maximise_activation(Stripes(), start, label)
    assert (2 * label - 1) * Stripes().margins(ideal[None])[0] > 0.5
    assert np.abs(ideal - start)[0, 13:].max() < 0.2


@pytest.mark.parametrize("name", [n for n, s in MODELS.items() if s.front_end == "spectrogram"])
def test_grad_cam_takes_every_spectrogram_cnn(name):
    recipe = MODELS[name].recipe("smoke")
    size = recipe.front_end.get("size", 128)
    torch.manual_seed(0)
    network = MODELS[name].build((1, size, size), recipe.options)
    inputs = torch.randn(2, 1, size, size).numpy()
    heat = sum(grad_cam(network, inputs, label) for label in (0, 1))
    assert (heat.shape, heat.min() >= 0, heat.max() > 0) == ((2, size, size), True, True)


def test_the_command_draws_a_fitted_spectrogram_cnn_and_refuses_anything_else(start, tmp_path):
    cohort = write_cohort(tmp_path / "lab", subjects=4, seconds=10)

    def saliency(run):
        return CliRunner().invoke(cli, ["saliency", str(run.folder)])

    assert (
        "does not take a spectrogram"
        in saliency(start("eegnet", folder=cohort, out="other")).stderr
    )
    run = start("vgg16", folder=cohort, options={"size": 32})
    assert "no fitted model yet" in saliency(run).stderr
    run.fitted(run.folds[0])
    assert saliency(run).exit_code == 0
    assert (run.folder / "saliency.png").read_bytes().startswith(b"\x89PNG")
