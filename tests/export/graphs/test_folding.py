import numpy as np
import pytest
import torch
from torch import nn

from export.graphs.conversion import float_logits
from export.graphs.folding import with_folded_pixels


def case(width, *first, **settings):
    torch.manual_seed(0)
    inputs = np.random.default_rng(0).standard_normal((6, 1, 7, width), dtype=np.float32)
    network = nn.Sequential(nn.Conv2d(1, *first, **settings), nn.ReLU(), nn.Flatten())
    return network.append(nn.Linear(float_logits(network, inputs).shape[1], 2)).eval(), inputs


@pytest.mark.parametrize(("pixels", "kernel", "bias"), [(2, 3, True), (4, (2, 5), False)])
def test_a_folded_network_gives_the_same_answers(pixels, kernel, bias):
    network, inputs = case(12, 3, kernel, bias=bias)

    folded = with_folded_pixels(network, inputs, pixels)

    (layer,) = (layer for layer in folded.modules() if isinstance(layer, nn.Conv2d))
    assert (layer.in_channels, network[0].in_channels) == (pixels, 1)
    np.testing.assert_allclose(
        float_logits(folded, inputs), float_logits(network, inputs), atol=1e-5
    )


@pytest.mark.parametrize(
    ("width", "pixels", "settings"),
    [(11, 2, {}), (12, 4, {}), (12, 2, {"padding": 1}), (12, 2, {"stride": 2})],
)
def test_a_network_whose_columns_do_not_fall_into_groups_is_left_alone(width, pixels, settings):
    network, inputs = case(width, 3, 3, **settings)
    assert with_folded_pixels(network, inputs, pixels) is network
