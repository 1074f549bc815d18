import math

import numpy as np
import pytest
import torch

from training.fitting.gradient_descent import TrainingSet, train_network
from training.networks.dcnn import Dcnn
from training.networks.deepconvnet import DeepConvNet
from training.networks.eegnet import EegNet
from training.networks.gaf_cnn import FftCnn, Fourier, RealFourier
from training.networks.rae import LayerNorm, Rae
from training.networks.transformer import Transformer
from training.registry.recipe import Recipe
from training.registry.rows import MODELS


@pytest.mark.parametrize(
    ("name", "shape", "millions"),
    [
        ("vgg16", (1, 128, 128), 65.06),
        ("resnet50", (1, 128, 128), 23.51),
        ("mobilenet-v2", (1, 128, 128), 2.23),
        ("gaf-fft-cnn", (38, 112, 112), 1.10),
        ("gaf-gabor-cnn", (38, 112, 112), 1.01),
        ("cnn-lstm", (19, 15_000), 1.30),
        ("transformer", (19, 15_000), 0.50),
    ],
)
def test_the_paper_preset_has_the_published_size(name, shape, millions):
    spec = MODELS[name]
    with torch.device("meta"):
        network = spec.build(shape, spec.paper.options)
    assert sum(p.numel() for p in network.parameters()) / 1e6 == pytest.approx(millions, abs=0.01)


def test_the_auto_encoder_has_the_papers_code_and_rebuilds_its_input():
    network, inputs = Rae((19, 1250)), torch.randn(1, 1, 19, 1250)
    code = network.encoder(inputs)
    assert (code.shape, network.decoder(code).shape) == ((1, 16, 1, 250), inputs.shape)


def test_the_auto_encoder_trains_the_layers_that_it_predicts_with():
    network, inputs = Rae((3, 100)).eval(), torch.randn(2, 1, 3, 100)
    code = network.encoder(inputs)
    torch.testing.assert_close(network.encode(inputs), code, atol=1e-4, rtol=0)
    torch.testing.assert_close(network.decode(code), network.decoder(code), atol=1e-4, rtol=0)


def test_deepconvnet_trains_the_layers_that_it_predicts_with():
    network, inputs, targets = DeepConvNet((3, 450)).eval(), torch.randn(2, 3, 450), torch.eye(2)
    expected = torch.nn.functional.cross_entropy(network(inputs), targets)
    torch.testing.assert_close(network.loss(inputs, targets), expected)


def test_eegnet_trains_the_layers_that_it_predicts_with():
    torch.manual_seed(1)
    network, inputs, targets = EegNet((3, 100)), torch.randn(4, 3, 100), torch.eye(2)[[0, 1, 1, 0]]
    found = []
    for loss in (network.loss, lambda x, y: torch.nn.functional.cross_entropy(network(x), y)):
        torch.manual_seed(0)  # the same dropout
        filters = [network.layers[index].weight for index in (0, 2)]
        found.append(torch.autograd.grad(loss(inputs, targets), filters))
    torch.testing.assert_close(*found, atol=2e-3, rtol=0.01)


@pytest.mark.parametrize("loops", [1, 2, 3])
def test_each_loop_is_classified_and_only_later_ones_teach_the_decoder(loops):
    network, seen = Rae((3, 64), loops), []
    network.classifier.register_forward_hook(lambda _m, _x, logits: seen.append(len(logits)))
    network.loss(torch.randn(2, 3, 64), torch.eye(2)).backward()
    assert seen == [2 * loops]
    assert (network.decoder[0].weight.grad is not None) == (loops > 1)


def test_layer_norm_keeps_each_window_to_itself():
    inputs = torch.randn(1, 4, 1, 50)
    first, second = LayerNorm(4)(torch.cat([inputs, 9 * inputs + 5])).detach()
    torch.testing.assert_close(first, second, atol=1e-3, rtol=0)
    assert (first.mean(), first.abs().mean()) == pytest.approx((0, 1), abs=1e-3)


def test_the_fourier_layer_and_its_device_form_match_numpy():
    inputs = torch.rand(2, 32, 3, 24)
    expected = np.abs(np.fft.fft2(inputs.numpy(), axes=(1, 3))) / math.sqrt(32 * 24)
    np.testing.assert_allclose(Fourier()(inputs), expected, atol=1e-5)
    np.testing.assert_allclose(RealFourier(24)(inputs), expected, rtol=0.03, atol=1e-5)


@pytest.mark.parametrize(("kind", "shape"), [(Dcnn, (3, 128)), (FftCnn, (2, 40, 40))])
def test_the_device_form_gives_the_same_logits(kind, shape):
    torch.manual_seed(0)
    network, inputs = kind(shape).eval(), torch.randn(4, *shape)
    expected = network(inputs)
    assert (network.for_device()(inputs) - expected).abs().max() < 0.05 * expected.abs().max()


def test_electrodes_are_examples_of_their_own():
    network, inputs = Transformer((3, 60)).eval(), torch.randn(2, 3, 60)
    alone = [inputs[:, [row]] for row in range(3)]
    torch.testing.assert_close(network(inputs), sum(map(network, alone)) / 3)
    losses = [network.loss(row, torch.eye(2)) for row in alone]
    torch.testing.assert_close(network.loss(inputs, torch.eye(2)), sum(losses) / 3)


def test_batch_norms_end_with_the_statistics_of_the_training_windows():
    network, inputs = EegNet((3, 64)), 7 * torch.randn(8, 3, 64)
    network.finish(inputs.numpy(), None, None)
    normalised = network.layers[:2](inputs[:, None]).detach()
    assert normalised.std() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "name", ["rae", "eegnet", "deepconvnet", "dcnn", "transformer", "cnn-lstm"]
)
def test_a_waveform_network_learns_a_rhythm(name):
    rng, labels = np.random.default_rng(0), np.arange(48) % 2
    phases = np.arange(450) * (0.2 + 0.8 * labels[:, None, None]) + rng.uniform(0, 7, (48, 1, 1))
    inputs = np.float32(np.sin(phases) + 0.3 * rng.standard_normal((48, 2, 450)))
    torch.manual_seed(0)
    network = MODELS[name].build((2, 450), MODELS[name].smoke.options)
    data = TrainingSet(inputs[:32], labels[:32], np.float32(labels[:32]), 32)
    epochs = {"dcnn": 40, "deepconvnet": 5}.get(name, 10)
    train_network(network, data, Recipe(epochs, 5e-3, batch_size=8, anneal=True), seed=0)
    assert np.mean((network.margins(inputs[32:]) > 0) == labels[32:]) > 0.9
