"""The generators by themselves: their sizes, what they learn, resuming, and where they run."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from torch import nn
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from device.errors import InputError
from device.frontends.spectrogram import Spectrogram
from training.fitting.generators import learning
from training.fitting.generators.learning import learn
from training.fitting.generators.synthesis import Generators
from training.fitting.generators.vae import Vae
from training.fitting.generators.wgan import Wgan
from training.registry.generator_plans import PLANS
from training.studies.synthetic.embedding import Autoencoder

both = pytest.mark.parametrize(("name", "kind"), [("vae", Vae), ("wgan", Wgan)])


def noise(count, shape=(64, 32)):
    return np.random.default_rng(0).normal(-8, 1, (count, *shape)).astype(np.float32)


def widths(part):
    kinds = nn.Conv2d | nn.ConvTranspose2d | nn.Linear
    layers = [layer for layer in part if isinstance(layer, kinds)]
    return [getattr(layer, "out_channels", None) or layer.out_features for layer in layers]


def test_the_paper_preset_has_the_layers_of_tables_1_to_3():
    with torch.device("meta"):
        vae, wgan = Vae((512, 32), PLANS["paper"]["vae"]), Wgan((512, 32), PLANS["paper"]["wgan"])
    assert widths(vae.encoder) == [64, 128, 256, 512, 1024, 1024, 1024, 2 * 512]
    assert widths(vae.decoder) == [1024, 1024, 16384, 512, 256, 128, 64, 1]
    assert widths(wgan.critic) == [32, 64, 128, 256, 512, 1]
    assert widths(wgan.generator) == [8192, 256, 128, 64, 32, 1]
    assert (wgan.generator[0].in_features, wgan.critic[-1].in_features) == (128, 8192)


@both
def test_the_full_size_networks_take_steps(name, kind):
    plan = replace(PLANS["paper"][name], epochs=2)
    real = noise(2, (512, 32))
    network, history = learn(kind, real, plan, 0)
    with torch.no_grad():
        drawn = network.draw(torch.zeros(2, 1, 512, 32))
    assert drawn.shape == (2, 1, 512, 32)
    assert 0 < drawn.abs().max() <= 1
    loss = {"vae": "reconstruction", "wgan": "penalty"}[name]
    assert history[1][loss] != history[0][loss]


@both
def test_nineteen_electrodes_give_512_by_75(name, kind):
    network, history = learn(kind, noise(3, (512, 75)), PLANS["smoke"][name], 0)
    generators = Generators([network] * 2, [history] * 2, Spectrogram(19, 250, 5))
    assert generators.spectrograms(0, 3, 0).shape == (3, 512, 75)
    few, more = generators.windows((0, 2), 0), generators.windows((1, 17), 0)
    assert (more.inputs.shape, more.labels.tolist()) == ((18, 1, 128, 128), [0] + [1] * 17)
    np.testing.assert_array_equal(more.inputs[1:3], few.inputs)


def test_the_vae_learns_how_windows_differ_and_how_rough_they_are():
    real = noise(64)
    real[:, 16:32] += np.linspace(-3, 3, 64, dtype=np.float32)[:, None, None]
    network, _ = learn(Vae, real, replace(PLANS["cpu"]["vae"], epochs=16), 0)
    with torch.no_grad():
        drawn = network.centre + network.span * network.draw(torch.randn(200, 1, 64, 32))[:, 0]
    band, rest = drawn[:, 18:30].mean(dim=(1, 2)), drawn[:, 40:]
    assert band.std() == pytest.approx(real[:, 18:30].mean(axis=(1, 2)).std(), rel=0.4)
    assert rest.mean(dim=(1, 2)).std() < 0.3
    assert (rest.mean(), rest.std()) == pytest.approx((-8, 1), abs=0.25)


def test_the_adapted_wgan_draws_windows_with_the_mean_and_roughness_of_real_ones():
    real = noise(32)
    real[:, 16:32] += 4
    network, _ = learn(Wgan, real, PLANS["smoke"]["wgan"], 0)
    with torch.no_grad():
        drawn = network.centre + network.span * network.draw(torch.randn(200, 1, 64, 32))[:, 0]
    assert np.abs(drawn.mean(dim=0).numpy() - real.mean(axis=0)).mean() < 0.15
    assert drawn[:, 40:].diff(dim=1).std() == pytest.approx(np.diff(real[:, 40:]).std(), rel=0.2)


def test_the_gradient_penalty_is_that_of_the_critics_slope():
    wgan = Wgan((64, 32), PLANS["smoke"]["wgan"])
    wgan.critic = nn.Sequential(nn.Flatten(), nn.Linear(64 * 32, 1))
    nn.init.constant_(wgan.critic[1].weight, 3 / np.sqrt(64 * 32))
    assert wgan.penalty(*torch.rand(2, 4, 1, 64, 32)).item() == pytest.approx((3 - 1) ** 2, 1e-4)


@both
def test_killed_and_resumed_a_generator_ends_the_same(name, kind, tmp_path, monkeypatch):
    plan, real, path = replace(PLANS["smoke"][name], epochs=3), noise(8), tmp_path / "g.pt"
    whole, _ = learn(kind, real, plan, 0)
    step, steps = kind.step, []

    def dying_step(*arguments):
        steps.append(1)
        if len(steps) == 3:
            raise KeyboardInterrupt
        return step(*arguments)

    monkeypatch.setattr(learning, "_SAVE_EVERY_S", 0)
    monkeypatch.setattr(kind, "step", dying_step)
    with pytest.raises(KeyboardInterrupt):
        learn(kind, real, plan, 0, path)
    for _ in ("resumed", "loaded"):
        network, history = learn(kind, real, plan, 0, path)
        torch.testing.assert_close(network.state_dict(), whole.state_dict(), rtol=0, atol=0)
        assert (len(history), len(steps)) == (3, 4)


def test_a_newer_checkpoint_is_refused(tmp_path):
    torch.save({"format": learning.FORMAT + 1}, tmp_path / "g.pt")
    with pytest.raises(InputError, match="newer szscreen"):
        learn(Vae, noise(2), PLANS["smoke"]["vae"], 0, tmp_path / "g.pt")


class PretendGpu(TorchDispatchMode):
    """Makes the meta device act as a GPU: it mixes with no CPU tensor, and can be copied from."""

    def __init__(self):
        super().__init__()
        self.convolved_on = set()

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        kwargs, name = kwargs or {}, operation.overloadpacket.__name__
        tensors = [x for x in tree_leaves((args, kwargs)) if torch.is_tensor(x) and x.ndim]
        places = {tensor.device.type for tensor in tensors}
        assert len(places) < 2 or name == "copy_", f"{name} mixes devices"
        if name == "convolution":
            self.convolved_on |= places
        if name == "_local_scalar_dense" and args[0].is_meta:
            return 1.0
        if name == "_to_copy" and args[0].is_meta and kwargs.get("device") == torch.device("cpu"):
            return torch.ones(args[0].shape)
        return operation(*args, **kwargs)


@pytest.mark.parametrize(
    ("name", "kind", "adapted"),
    [
        *(("vae", Vae, adapted) for adapted in (True, False)),
        *(("wgan", Wgan, adapted) for adapted in (True, False)),
        ("vae", Autoencoder, False),
    ],
)
def test_training_and_sampling_stay_on_the_chosen_device(name, kind, adapted, monkeypatch):
    monkeypatch.setattr(learning, "pick_device", lambda: torch.device("meta"))
    # The meta device has no fused Adam.
    monkeypatch.setattr(torch.optim, "Adam", lambda weights, *_, **__: torch.optim.SGD(weights))
    real = noise(2, (512, 32))
    with PretendGpu() as gpu:
        network, _ = learn(kind, real, replace(PLANS["smoke"][name], adapted=adapted), 0)
        if kind is Autoencoder:
            output = network.codes(real)
        else:
            output = Generators([network], [], Spectrogram(16, 128, 5)).spectrograms(0, 2, 0)
    assert (gpu.convolved_on, len(output)) == ({"meta"}, 2)
