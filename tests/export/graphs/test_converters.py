import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import onnx
import pytest
import torch
from ai_edge_litert import interpreter as litert
from torch import nn

from device.backends import open_backend
from device.backends.onnx_runtime import load_runtime, operator_times
from device.bundle import load_bundle, save_bundle
from device.errors import InputError
from export.graphs.conversion import float_logits
from export.graphs.onnx_graph import to_onnx
from export.graphs.tflite_graph import to_tflite
from export.graphs.tflite_model import Graph
from tests.bundles import tiny_bundle
from training.networks.paper_cnn import PaperCnn

CONVERTERS = {"onnx": to_onnx, "tflite": to_tflite}
each_backend = pytest.mark.parametrize("name", CONVERTERS)


class Assorted(nn.Module):
    """The layers of EEGNet, MobileNet and ResNet that need more than the converters' defaults."""

    def __init__(self):
        super().__init__()
        self.stem = nn.Sequential(
            *(nn.Conv2d(2, 8, 3, bias=False), nn.BatchNorm2d(8), nn.ELU(), nn.AvgPool2d(2)),
            *(nn.Conv2d(8, 8, 3, groups=8), nn.LeakyReLU(), nn.MaxPool2d(3, 2, padding=1)),
        )
        self.branch = nn.Sequential(nn.Conv2d(8, 8, 1), nn.ReLU6(), nn.BatchNorm2d(8))
        self.branch[2].running_mean.uniform_(-1, 1)
        self.branch[2].running_var.uniform_(0.5, 2)
        self.head = nn.Sequential(nn.Dropout(), nn.Linear(8, 2))

    def forward(self, inputs):
        features = self.stem(inputs).relu()
        return self.head((features + self.branch(features)).mean(dim=(2, 3)))


def saturating():
    """Every weight is the largest, so that large inputs overflow 16 bits if anything can."""
    network = nn.Sequential(nn.Conv2d(32, 16, 3), nn.ReLU(), nn.Flatten(), nn.Linear(64, 2))
    nn.init.constant_(network[0].weight, 0.01)
    with torch.no_grad():
        network[3].weight[:] = torch.tensor([[-0.01], [0.01]])
    return network


def saturating_linear():
    network = nn.Linear(88, 2)
    with torch.no_grad():
        network.weight[:] = torch.tensor([[-0.1], [0.1]])
    return network


NETWORKS = {
    "saturating-linear": (saturating_linear, (88,)),
    "saturating": (saturating, (32, 4, 4)),
    "assorted": (Assorted, (2, 18, 18)),
    "cnn": (lambda: PaperCnn((1, 128, 128)), (1, 128, 128)),
}


@cache
def case(kind):
    torch.manual_seed(0)
    build, shape = NETWORKS[kind]
    # Each window has a level of its own, so that margins differ even after pooling.
    levels = np.linspace(-3, 3, 16).reshape(-1, *[1] * len(shape))
    noise = np.random.default_rng(0).standard_normal((16, *shape))
    return build().eval(), np.float32(levels + 0.3 * noise)


@cache
def converted(kind, name):
    return CONVERTERS[name](*case(kind))


def margins(kind, name):
    return open_backend({name: converted(kind, name)}, name)(case(kind)[1])


def float_margins(network, windows):
    return np.diff(float_logits(network, windows))[:, 0]


def logit_range(kind):
    logits = float_logits(*case(kind))
    return max(logits.max(), 0) - min(logits.min(), 0)


@each_backend
@pytest.mark.parametrize("kind", NETWORKS)
def test_int8_follows_float_without_a_word(kind, name, capfd):
    error = margins(kind, name) - float_margins(*case(kind))
    assert np.abs(error).mean() < 0.02 * logit_range(kind)
    assert capfd.readouterr() == ("", "")


@each_backend
@pytest.mark.parametrize("kind", ["saturating", "saturating-linear"])
def test_this_cpu_gives_the_answer_of_exact_arithmetic(kind, name, monkeypatch):
    fast = margins(kind, name)
    if name == "onnx":
        runtime = load_runtime()
        options = runtime.SessionOptions()
        options.graph_optimization_level = runtime.GraphOptimizationLevel.ORT_DISABLE_ALL
        unfused = runtime.InferenceSession(converted(kind, name), options)
        exact = [np.diff(unfused.run(None, {"inputs": x[None]})[0]).item() for x in case(kind)[1]]
    else:
        usual = litert.Interpreter
        reference = {"experimental_op_resolver_type": litert.OpResolverType.BUILTIN_REF}
        monkeypatch.setattr(litert, "Interpreter", lambda **rest: usual(**rest, **reference))
        exact = margins(kind, name)
    np.testing.assert_allclose(fast, exact, atol=2.1 * logit_range(kind) / 255)


def test_no_pair_of_products_in_the_onnx_cnn_can_overflow_16_bits():
    tensors = onnx.load_from_string(converted("cnn", "onnx")).graph.initializer
    weights = [onnx.numpy_helper.to_array(t) for t in tensors if len(t.dims) > 1]
    assert sum(w.size for w in weights if w.dtype == np.int8) > 1_300_000
    assert all(2 * 255 * np.abs(w.astype(int)).max() < 2**15 for w in weights)


@each_backend
def test_one_extreme_calibration_window_among_many_is_not_clipped(name):
    network, windows = case("saturating-linear")
    windows = np.concatenate([windows[:1] / 10] * 50 + [windows[-1:]] + [windows[:1] / 10] * 50)
    backend = open_backend({name: CONVERTERS[name](network, windows)}, name)
    assert backend(windows)[50] == pytest.approx(float_margins(network, windows)[50], rel=0.02)


def test_a_long_mean_of_small_values_is_right_in_tflite():
    class Level(nn.Linear):
        def forward(self, inputs):
            return super().forward(inputs.abs().mean(dim=2))

    torch.manual_seed(0)
    network = Level(1, 2).eval()
    noise = np.random.default_rng(0).standard_normal((8, 1, 20_000))
    windows = np.float32(noise * np.linspace(1, 4, 8)[:, None, None])
    backend = open_backend({"tflite": to_tflite(network, windows)}, "tflite")
    exact = float_margins(network, windows)
    np.testing.assert_allclose(backend(windows), exact, atol=0.05 * np.ptp(exact))


def test_the_cnn_is_small_and_its_back_ends_agree():
    assert all(len(converted("cnn", name)) <= 1_500_000 for name in CONVERTERS)
    apart = margins("cnn", "onnx").mean() - margins("cnn", "tflite").mean()
    assert abs(apart) < 0.02 * logit_range("cnn")


def test_the_cnn_is_folded_and_cropped_in_both_graphs():
    graph = Graph.from_bytes(converted("cnn", "tflite"))
    first = next(op for op in graph.operators if "CONV" in graph.kind(op))
    assert graph.shape(first.inputs[0]) == (1, 124, 62, 2)
    assert [graph.kind(op) for op in graph.operators].count("TRANSPOSE") == 1  # for the flattening
    nodes = operator_times(converted("cnn", "onnx"), case("cnn")[1][:1], 1)
    assert next(shape for kind, shape, _ in nodes if "Conv" in kind) == [1, 122, 31, 128]


def test_a_bias_of_zeros_is_kept_for_the_old_tflite_runtime():
    graph = Graph.from_bytes(converted("cnn", "tflite"))
    dense = [op for op in graph.operators if graph.kind(op) == "FULLY_CONNECTED"]
    assert [graph.constant(op.inputs[2], np.int32).size for op in dense] == [512, 512, 2]
    assert min(op.inputs[2] for op in dense) >= 0


def test_weights_have_a_scale_for_each_channel():
    graph = Graph.from_bytes(converted("assorted", "tflite"))
    weighted = [
        op for op in graph.operators if "CONV" in graph.kind(op) or "FULL" in graph.kind(op)
    ]
    assert [len(graph.tensors[op.inputs[1]].quantization.scale) for op in weighted] == [8, 8, 8, 2]
    graph = onnx.load_from_string(converted("assorted", "onnx")).graph
    sizes = {tensor.name: list(tensor.dims) for tensor in graph.initializer}
    scales = [sizes[n.input[1]] for n in graph.node if len(sizes.get(n.input[0], ())) > 1]
    assert sorted(scales) == [[2], [8], [8], [8], [8]]


def test_activations_cost_no_transposes_in_tflite():
    graph = Graph.from_bytes(converted("assorted", "tflite"))
    kinds = [graph.kind(op) for op in graph.operators]
    assert kinds[:6] == [
        *("TRANSPOSE", "CONV_2D", "ELU", "AVERAGE_POOL_2D", "DEPTHWISE_CONV_2D", "LEAKY_RELU")
    ]


@each_backend
def test_graphs_are_reproducible_and_say_nothing_of_this_machine(name):
    graph = converted("assorted", name)
    assert CONVERTERS[name](*case("assorted")) == graph
    for text in (str(Path(__file__).parent), sys.prefix, ".py", "Assorted", "torch"):
        assert text.encode() not in graph


def test_a_bundle_takes_both_graphs(tmp_path):
    graphs = {name: converted("assorted", name) for name in CONVERTERS}
    path = tiny_bundle(tmp_path / "both.szm")
    save_bundle(replace(load_bundle(path), graphs=graphs), path)
    assert load_bundle(path).graphs == graphs


@each_backend
def test_an_operator_left_in_float_is_named(name):
    class Wavy(nn.Linear):
        def forward(self, inputs):
            return super().forward(torch.sin(inputs))

    with pytest.raises(InputError, match=r"(Sin|SIN) would run in floating point"):
        CONVERTERS[name](Wavy(88, 2).eval(), case("saturating-linear")[1])


@each_backend
def test_unusable_arguments_are_clear_errors(name):
    network, windows = case("saturating-linear")
    for arguments, cause in (
        ((network, windows[:0]), "at least one"),
        ((network, windows * np.nan), "finite"),
        ((network, windows[:, :9]), r"does not take shape \(9,\)"),
        ((nn.Linear(88, 2), windows), "training mode"),
        ((nn.Linear(88, 3).eval(), windows), "two finite logits"),
    ):
        with pytest.raises(InputError, match=cause):
            CONVERTERS[name](*arguments)
