import subprocess
import sys

import numpy as np
import onnx
import pytest
from ai_edge_litert import interpreter as litert

from device.backends import NAMES, open_backend
from device.backends.onnx_runtime import load_runtime
from device.bundle.graphs import GRAPH_CHECKS
from device.errors import InputError
from export.graphs import onnx_graph, tflite_graph
from export.graphs.linear import linear_graphs


def case(n_features, n=200):
    """Features that vary together, as EEG's do."""
    rng = np.random.default_rng(n_features)
    weights = np.float32(rng.standard_normal(n_features) / np.sqrt(n_features))
    inputs = rng.standard_normal((n, n_features)) + rng.standard_normal((n, 1)) * np.sign(weights)
    return weights, 0.3, np.float32(inputs)


def margins(graphs, inputs):
    return [open_backend(graphs, name)(inputs) for name in NAMES]


@pytest.mark.parametrize("n_features", [1, 3, 148, 1028, 16_400])
def test_both_back_ends_give_the_same_margins_close_to_float_on_unseen_windows(n_features):
    weights, bias, inputs = case(n_features)
    first, second = margins(linear_graphs(weights, bias, inputs[:100]), inputs[100:])
    exact = inputs[100:] @ weights + bias
    np.testing.assert_allclose(first, second, atol=1e-5 * np.ptp(exact))
    assert np.abs(first - exact).max() < 0.008 * np.ptp(exact)
    assert abs(np.mean(first - exact)) < 0.001 * np.ptp(exact)


def test_margins_take_more_values_than_one_logit_could_give():
    inputs = np.float32(np.random.default_rng(0).uniform(-1, 1, (4000, 2)))
    weights = np.float32([1, 0.1])
    found, _ = margins(linear_graphs(weights, 0, inputs), 1.2 * inputs)
    assert len(np.unique(found)) > 256


@pytest.mark.parametrize("n_features", [88, 16_400])
def test_this_cpu_gives_the_answer_of_exact_arithmetic_at_the_largest_sums(n_features, monkeypatch):
    weights = np.full(n_features, 0.1, np.float32)
    inputs = np.float32(np.linspace(-4, 4, 9)[:, None] * np.ones(n_features))
    graphs = linear_graphs(weights, 0, 0.75 * inputs)
    fast = margins(graphs, inputs)
    runtime = load_runtime()
    options = runtime.SessionOptions()
    options.graph_optimization_level = runtime.GraphOptimizationLevel.ORT_DISABLE_ALL
    unfused = runtime.InferenceSession(graphs["onnx"], options)
    exact = [np.diff(unfused.run(None, {"inputs": x[None]})[0]).item() for x in inputs]
    usual = litert.Interpreter
    reference = {"experimental_op_resolver_type": litert.OpResolverType.BUILTIN_REF}
    monkeypatch.setattr(litert, "Interpreter", lambda **rest: usual(**rest, **reference))
    for found in (*fast, open_backend(graphs, "tflite")(inputs)):
        np.testing.assert_allclose(found, exact, rtol=1e-5)


@pytest.mark.parametrize(
    ("weight", "bias", "size"),
    [(0, 0, 1), (0, -2, 1), (1e-12, 3, 1), (1, 0.5, 0), (0, 0, 0), (1e4, 0, 1e3), (1e-4, 0, 1e-2)],
)
def test_degenerate_models_still_give_their_margin(weight, bias, size):
    weights, _, inputs = case(20)
    weights, inputs = weight * weights, size * inputs
    exact = inputs @ weights + bias
    for found in margins(linear_graphs(weights, bias, inputs), inputs):
        np.testing.assert_allclose(found, exact, atol=0.02 * np.abs(exact).max())


def test_one_extreme_calibration_window_among_many_is_not_clipped():
    weights, bias, inputs = case(88)
    inputs[50] = 20 * np.sign(weights)
    for found in margins(linear_graphs(weights, bias, inputs), inputs):
        assert found[50] == pytest.approx(inputs[50] @ weights + bias, rel=0.01)


def test_the_graphs_are_valid_reproducible_and_integer_throughout():
    graphs = linear_graphs(*case(148))
    assert linear_graphs(*case(148)) == graphs
    onnx.checker.check_model(onnx.load_from_string(graphs["onnx"]), full_check=True)
    assert onnx_graph.float_operators(graphs["onnx"]) == []
    assert tflite_graph.float_operators(graphs["tflite"]) == []
    for name, graph in graphs.items():
        GRAPH_CHECKS[name](graph)


def test_no_converter_is_imported():
    heavy = {"torch", "onnx", "litert_torch", "ai_edge_quantizer"}
    code = f"import sys, export.graphs.linear; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_unusable_arguments_are_clear_errors():
    weights, bias, inputs = case(20)
    for arguments, cause in (
        ((weights, bias, inputs[:0]), "at least one"),
        ((weights, bias, inputs * np.nan), "finite values"),
        ((weights, np.inf, inputs), "not all finite"),
        ((weights, bias, inputs[:, :9]), r"does not take shape \(9,\)"),
        ((weights[:0], bias, inputs), "a vector of 1 to"),
    ):
        with pytest.raises(InputError, match=cause):
            linear_graphs(*arguments)
