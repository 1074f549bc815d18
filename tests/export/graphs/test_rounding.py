import torch
from torch import nn

from export.graphs.rounding import with_rounded_weights


def test_weights_land_on_whole_steps_whose_errors_cancel_in_each_channel():
    torch.manual_seed(0)
    layer = nn.Conv2d(32, 16, 3)
    before = layer.weight.detach().clone()
    step = before.abs().amax(dim=(1, 2, 3), keepdim=True) / 64
    levels = with_rounded_weights(layer, 64).weight.detach() / step
    assert torch.equal(layer.weight, before)
    assert torch.allclose(levels, levels.round(), atol=1e-4)
    assert (levels.round().abs().amax(dim=(1, 2, 3)) == 64).all()
    errors = levels - before / step
    assert errors.abs().max() < 1
    assert errors.sum(dim=(1, 2, 3)).abs().max() < 0.501


def test_a_dead_channel_stays_zero():
    layer = nn.Conv1d(2, 2, 3)
    nn.init.zeros_(layer.weight)
    assert not with_rounded_weights(layer, 127).weight.any()
