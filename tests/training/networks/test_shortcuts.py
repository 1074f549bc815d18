import numpy as np
import pytest
import torch
from torch import nn

from training.networks.base import outputs
from training.networks.googlenet import GoogLeNet
from training.networks.paper_cnn import PaperCnn
from training.networks.shortcuts import Dropout, HalvingDepthwise
from training.networks.transformer import Transformer
from training.networks.vgg16 import Vgg16


def gradients(module, loss):
    return torch.autograd.grad(loss, list(module.parameters()))


@pytest.mark.parametrize("layout", [torch.contiguous_format, torch.channels_last])
@pytest.mark.parametrize("share", [0.1, 0.25, 0.5])
def test_dropout_drops_its_share_and_keeps_the_mean(share, layout):
    torch.manual_seed(0)
    ones = torch.ones(7, 9, 41, 41).to(memory_format=layout)
    dropped = Dropout(share)(ones)
    assert (dropped == 0).float().mean() == pytest.approx(share, abs=0.01)
    assert dropped.mean() == pytest.approx(1, abs=0.01)
    assert torch.equal(Dropout(share).eval()(ones), ones)


@pytest.mark.parametrize("side", [8, 7])
def test_the_halving_convolution_has_the_gradients_of_torchs(side):
    torch.manual_seed(0)
    layer, inputs = HalvingDepthwise(3), torch.randn(2, 3, side, side, requires_grad=True)
    found, expected = (
        torch.autograd.grad(layer.train(mode)(inputs).square().sum(), [inputs, layer.weight])
        for mode in (True, False)
    )
    torch.testing.assert_close(found, expected)


@pytest.mark.parametrize(
    ("build", "shape"), [(PaperCnn, (1, 128, 128)), (lambda s: Vgg16(s, 0.0625), (1, 32, 32))]
)
def test_the_quicker_loss_has_the_gradients_of_the_plain_network(build, shape):
    torch.manual_seed(0)
    network, inputs = build(shape).double(), torch.randn(3, *shape).double()
    targets = torch.eye(2).double()[[0, 1, 1]]
    plain = nn.functional.cross_entropy(network(inputs), targets)
    torch.testing.assert_close(
        gradients(network, network.loss(inputs, targets)), gradients(network, plain)
    )


def test_the_written_out_attention_is_torchs():
    torch.manual_seed(0)
    block, tokens = Transformer((2, 90)).layers.block.eval(), torch.randn(4, 3, 30)
    expected = block.self_attn(tokens, tokens, tokens)[0]
    torch.testing.assert_close(block._sa_block(tokens, None, None), expected)


def test_remembered_features_are_never_another_networks():
    inputs = np.random.default_rng(0).standard_normal((3, 1, 32, 32), np.float32)
    for seed in (0, 1, 0):
        torch.manual_seed(seed)
        network = GoogLeNet((1, 32, 32), shallow=True)
        for batch in (inputs, inputs[::-1].copy()):
            np.testing.assert_allclose(
                network.deep_features(batch), outputs(network.body, batch), atol=1e-6
            )
