import sys

import numpy as np
import pytest
import torch
from click.testing import CliRunner

from device.backends import open_backend
from device.cli import cli
from device.errors import InputError
from export.graphs.onnx_graph import to_onnx
from training.networks.external import External

SHAPE = (4, 64)
NETS = """
from torch import nn
from torch.nn.utils.parametrizations import weight_norm

class Net(nn.Sequential):
    def __init__(self, n_chans, n_times, n_outputs, sfreq):
        first = weight_norm(nn.Conv1d(n_chans, 8, sfreq // 16))
        last = nn.LazyConv1d(n_outputs, n_times - sfreq // 16 + 1)
        super().__init__(first, nn.ReLU(), last, nn.LogSoftmax(1))

class Merged(nn.Linear):
    def __init__(self, n_chans, n_times, n_outputs):
        super().__init__(n_chans * n_times, 64)
        self.second = nn.Linear(64, n_outputs)

    def forward(self, inputs):
        return nn.functional.linear(inputs.flatten(1), self.second.weight @ self.weight)

class Other(nn.Linear):
    def __init__(self, width): ...

class Wide(nn.Linear):
    def __init__(self, n_chans, n_times, n_outputs):
        super().__init__(n_times, n_outputs)

class Unfit(nn.Linear):
    def __init__(self, n_chans, n_times, n_outputs):
        super().__init__(n_chans, n_outputs)

def function(**arguments):
    raise SystemExit
"""


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    (tmp_path / "own_nets.py").write_text(NETS)
    (tmp_path / "own_broken.py").write_text("def (")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    yield
    sys.modules.pop("own_nets", None)


@pytest.mark.parametrize("target", ["own_nets:Net", "own_nets:Merged"])
def test_a_class_in_the_working_folder_converts_and_is_left_as_it_was(target):
    torch.manual_seed(0)
    network = External(SHAPE, target, 128).eval()
    windows = np.random.default_rng(0).standard_normal((16, *SHAPE), np.float32)
    exact = network.margins(windows)
    found = open_backend({"onnx": to_onnx(network, windows)}, "onnx")(windows)
    np.testing.assert_allclose(found, exact, atol=0.05 * np.ptp(exact))
    np.testing.assert_array_equal(network.margins(windows), exact)


def test_a_network_trains_by_name_and_its_run_imports_nothing_unasked(cohort, tmp_path):
    def szscreen(*words):
        return CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)

    small = ("--preset", "smoke", "--folds", 0, "--electrodes", "F3,F4,O1,O2")
    trained = szscreen("train", cohort, "--model", "own_nets:Net", "--out", "run", *small)
    assert trained.exit_code == 0, trained.stderr
    del sys.modules["own_nets"]
    for words in (
        ("export", "run", "--out", "own.szm"),
        ("export", "run", "--out", "own.szm", "--model", "cospectra"),
        ("train", cohort, "--model", "cospectra", "--out", "run", *small),
        ("saliency", "run"),
    ):
        assert szscreen(*words).exit_code == 2
        assert "own_nets" not in sys.modules


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("own_nets.py:Net", "write nets:Net"),
        ("../own_nets:Net", "not of the form"),
        ("own_absent:Net", "No module named 'own_absent'"),
        ("own_broken:Net", "SyntaxError"),
        ("own_nets:Absent", "no attribute 'Absent'"),
        ("own_nets:function", "not a subclass of torch.nn.Module"),
        ("own_nets:Other", "cannot be built with n_chans=4, n_times=64, n_outputs=2"),
        ("own_nets:Unfit", r"fails on windows of shape \(2, 4, 64\)"),
        ("own_nets:Wide", r"returns \(2, 4, 2\)"),
    ],
)
def test_an_unusable_class_is_a_clear_error(target, cause):
    with pytest.raises(InputError, match=cause):
        External(SHAPE, target, 128)
