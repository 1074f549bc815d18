from functools import partial

import numpy as np
import pytest
import torch
from torch import nn

from device.backends import open_backend
from export.graphs.linear import linear_graphs
from export.graphs.offset import without_offset
from export.graphs.onnx_graph import to_onnx
from training.networks.base import Network

WINDOWS = np.random.default_rng(0).standard_normal((64, 200), np.float32)


class Leaky(Network):
    """Nearly every value is on the leak, and far below one step of the range."""

    def __init__(self):
        super().__init__()
        self.layers = nn.Sequential(nn.LeakyReLU(), nn.Linear(200, 2))
        self.layers[1].weight.data = torch.tensor([[-0.5], [0.5]]).repeat(1, 200)

    def forward(self, inputs):
        return self.layers(inputs)


class Dense(Network):
    """It ends in a convolution, and lists after it a layer that has no say."""

    def __init__(self):
        super().__init__()
        self.last, self.unused = nn.Conv1d(200, 2, 1), nn.Linear(2, 2)

    def forward(self, inputs):
        return self.last(inputs[..., None]).flatten(1)


def convert_directly(network, windows, skew=0.0):
    weights, bias = (np.diff(p.detach().numpy(), axis=0).ravel() for p in network.last.parameters())
    return linear_graphs(weights, bias.item() + skew, windows)["onnx"]


def test_a_steady_error_is_cancelled_and_the_network_is_left_alone():
    network, windows, graphs = Leaky().eval(), -np.abs(WINDOWS), []
    windows[:, 0] = 20 + WINDOWS[:, 0]
    exact = network.margins(windows)

    def convert(*arguments):
        graphs.append(to_onnx(*arguments))
        return graphs[-1]

    graph = without_offset(convert, "onnx", network, windows)
    plain, mended = (open_backend({"onnx": g}, "onnx")(windows) - exact for g in (graphs[0], graph))
    assert abs(plain.mean()) > 1
    assert abs(mended.mean()) < 0.1
    np.testing.assert_array_equal(network.margins(windows), exact)


@pytest.mark.parametrize(("scale", "slope"), [(1, 1), (0.01, 100)])
def test_a_steady_error_is_judged_in_log_odds_however_the_margins_spread(scale, slope):
    torch.manual_seed(0)
    network, windows = Dense().eval(), 30 * scale * WINDOWS
    skewed = partial(convert_directly, skew=0.3 * scale)
    graph, exact = without_offset(skewed, "onnx", network, windows, slope), network.margins(windows)
    assert slope * exact.std() > 20
    assert slope * abs(np.mean(open_backend({"onnx": graph}, "onnx")(windows) - exact)) < 0.1


def test_a_graph_with_no_such_error_is_kept():
    torch.manual_seed(0)
    network = Dense().eval()
    graph = without_offset(convert_directly, "onnx", network, WINDOWS)
    assert graph == convert_directly(network, WINDOWS)
