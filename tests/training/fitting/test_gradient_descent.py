import numpy as np
import pytest
import torch

from training.fitting import gradient_descent as loop
from training.fitting.gradient_descent import TrainingSet, train_network
from training.networks.base import Network
from training.networks.paper_cnn import PaperCnn
from training.registry.recipe import Recipe

RECIPE = Recipe(epochs=6, learning_rate=0.05, batch_size=8, anneal=True, mixup=0.2)


class Small(Network):
    def __init__(self):
        super().__init__()
        torch.manual_seed(0)
        self.layers = torch.nn.Sequential(torch.nn.Dropout(0.1), torch.nn.Linear(4, 2))

    def forward(self, inputs):
        return self.layers(inputs)


@pytest.fixture
def data():
    inputs = np.random.default_rng(0).standard_normal((64, 4), dtype=np.float32)
    labels = (inputs[:, 0] > 0).astype(np.int64)
    return TrainingSet(inputs, labels, labels.astype(np.float32), per_epoch=64)


def test_the_papers_cnn_has_its_published_size():
    assert sum(p.numel() for p in PaperCnn((1, 128, 128)).parameters()) == 1_306_530


def test_a_killed_run_resumes_to_the_same_weights(data, tmp_path, monkeypatch):
    unbroken = Small()
    train_network(unbroken, data, RECIPE, seed=1)
    assert np.mean((unbroken.margins(data.inputs) > 0) == data.labels) > 0.9

    saved, save = [], loop.save_checkpoint

    def die_at_the_third(state, path):
        saved.append(len(state["history"]))
        if len(saved) == 3:
            raise KeyboardInterrupt
        save(state, path)

    monkeypatch.setattr(loop, "save_checkpoint", die_at_the_third)
    with pytest.raises(KeyboardInterrupt):
        train_network(Small(), data, RECIPE, 1, tmp_path / "checkpoint.pt")
    resumed = Small()
    train_network(resumed, data, RECIPE, 1, tmp_path / "checkpoint.pt")

    assert saved == [1, 2, 3, 3, 4, 5, 6]
    np.testing.assert_array_equal(resumed.margins(data.inputs), unbroken.margins(data.inputs))


def test_mixed_precision_learns_too(data, monkeypatch):
    monkeypatch.setattr(loop, "mixed_precision", lambda _device: torch.bfloat16)
    network = Small()
    train_network(network, data, RECIPE, seed=1)
    assert np.mean((network.margins(data.inputs) > 0) == data.labels) > 0.9
