import numpy as np
import pytest
import torch
from torch import nn
from torch.utils.flop_counter import FlopCounterMode

from export.graphs.conversion import float_logits
from export.graphs.cropping import without_unread_edges
from training.networks.paper_cnn import PaperCnn


def images(*shape):
    torch.manual_seed(0)
    return np.random.default_rng(0).standard_normal((6, *shape), dtype=np.float32)


def multiply_adds(network, inputs):
    with FlopCounterMode(display=False) as counter:
        float_logits(network, inputs[:1])
    return counter.get_total_flops() // 2


def test_the_cnn_gives_the_same_answers_for_less_work():
    inputs = images(1, 128, 128)
    network = PaperCnn((1, 128, 128)).eval()

    cropped = without_unread_edges(network, inputs)

    np.testing.assert_allclose(
        float_logits(cropped, inputs), float_logits(network, inputs), atol=1e-4
    )
    assert multiply_adds(cropped, inputs) < 0.95 * multiply_adds(network, inputs)


@pytest.mark.parametrize(
    "layers",
    [
        lambda: (nn.Conv2d(1, 2, 2), nn.MaxPool2d(2), nn.Flatten(), nn.Linear(32, 2)),
        # The last row is unread, and yet the layer after it needs the shape to stay.
        lambda: (nn.Flatten(), nn.Unflatten(1, (1, 9, 9)), nn.MaxPool2d(8), nn.Conv2d(1, 2, 1)),
    ],
)
def test_a_network_that_needs_every_row_is_left_alone(layers):
    inputs = images(1, 9, 9)
    network = nn.Sequential(*layers(), nn.Flatten()).eval()
    assert without_unread_edges(network, inputs) is network
