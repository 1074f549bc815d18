import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import platformdirs
import pytest
from ai_edge_litert import interpreter
from ai_edge_litert import schema_py_generated as schema

from device.backends import NAMES, choice, open_backend, remember_backend
from device.backends.onnx_runtime import CPU, load_runtime
from device.errors import InputError, MissingExtraError
from export.graphs.tflite_model import Graph
from tests.bundles import linear_graph

TENSORRT, CUDA = "TensorrtExecutionProvider", "CUDAExecutionProvider"
STEP = 0.05
INPUTS = np.random.default_rng(0).uniform(-3, 3, (200, 1, 2)).astype(np.float32)


@pytest.fixture(scope="module")
def graphs():
    """In both, the margin is the second input less the first. TFLite's is int8."""
    graph = Graph.empty()
    inputs, logits = graph.add_tensor((1, 1, 2)), graph.add_tensor((1, 2))
    for tensor in graph.tensors:
        tensor.type = schema.TensorType.INT8
        tensor.quantization = schema.QuantizationParametersT(scale=[STEP], zeroPoint=[10])
    shape = graph.add_constant(np.int32([1, 2]))
    graph.operators.append(graph.operator("RESHAPE", [inputs, shape], [logits]))
    graph.main.inputs, graph.main.outputs = [inputs], [logits]
    return {"onnx": linear_graph((1, 2), [-1, 1]), "tflite": graph.to_bytes()}


@pytest.fixture(autouse=True)
def choice_file(tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_config_path", lambda name: tmp_path / name)
    return tmp_path / "szscreen" / "backend.json"


@pytest.mark.parametrize("name", NAMES)
def test_a_margin_is_the_second_logit_less_the_first(graphs, name):
    backend = open_backend(graphs, name, shape=(1, 2))
    margins = backend(INPUTS)
    assert (backend.name, margins.dtype) == (name, np.float32)
    np.testing.assert_allclose(margins, INPUTS[:, 0, 1] - INPUTS[:, 0, 0], atol=STEP)
    assert backend(INPUTS[:0]).shape == (0,)


def test_inputs_beyond_the_calibrated_range_clip_rather_than_wrap(graphs):
    margins = open_backend(graphs, "tflite")(np.float32([[[-7, 7]], [[1e9, -1e9]]]))
    assert margins == pytest.approx([255 * STEP, -255 * STEP])


@pytest.mark.parametrize("name", NAMES)
def test_clones_on_several_threads_give_the_same_answers(graphs, name):
    backend = open_backend(graphs, name)
    batches = [np.tile(INPUTS, (5, 1, 1)) * k / 4 for k in range(4)]
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda batch: backend.clone()(batch), batches))
    np.testing.assert_array_equal(answers, [backend(batch) for batch in batches])


def test_both_runtimes_are_silent(graphs, tmp_path):
    for name, graph in graphs.items():
        (tmp_path / name).write_bytes(graph)
    script = (
        "import pathlib, sys\n"
        "from device.backends import NAMES, open_backend\n"
        "for name in NAMES:\n"
        "    open_backend({name: pathlib.Path(name).read_bytes()}, name).clone()\n"
        "sys.stderr.write('heard')"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (run.stdout, run.stderr) == (b"", b"heard")


@pytest.mark.parametrize("name", NAMES)
def test_a_damaged_or_mismatched_graph_is_a_clear_error(graphs, name, capfd):
    for graph in (b"", b"not a graph", graphs[name][: len(graphs[name]) // 2]):
        with pytest.raises(InputError, match=f"{name} graph cannot be used"):
            open_backend({name: graph}, name)
    with pytest.raises(InputError, match=r"takes shape \(1, 2\), and the front end gives \(3,\)"):
        open_backend(graphs, name, shape=(3,))
    with pytest.raises(InputError, match=r"was given \(2,\)"):
        open_backend(graphs, name)(INPUTS[0])
    assert capfd.readouterr() == ("", "")


def test_an_output_that_is_not_two_finite_logits_is_refused(graphs):
    with pytest.raises(InputError, match="not finite"):
        open_backend({"onnx": linear_graph((2,), [1, 1], np.nan)})
    graph = Graph.from_bytes(graphs["tflite"])
    graph.operators[0].inputs = [0, graph.add_constant(np.int32([2, 1]))]
    graph.tensors[graph.main.outputs[0]].shape = [2, 1]
    with pytest.raises(InputError, match="not two logits"):
        open_backend({"tflite": graph.to_bytes()})


def test_an_absent_graph_or_unknown_name_is_a_clear_error(graphs):
    with pytest.raises(InputError, match="has no tflite graph"):
        open_backend({"onnx": graphs["onnx"]}, "tflite")
    with pytest.raises(InputError, match="no back end 'gpu'"):
        open_backend(graphs, "gpu")


def test_the_old_tflite_runtime_serves_when_it_is_the_one_installed(graphs, monkeypatch):
    monkeypatch.setitem(sys.modules, "ai_edge_litert.interpreter", None)
    monkeypatch.setitem(sys.modules, "tflite_runtime.interpreter", None)
    with pytest.raises(MissingExtraError, match=r"\[tflite\]"):
        open_backend(graphs, "tflite")
    monkeypatch.setitem(sys.modules, "tflite_runtime.interpreter", interpreter)
    assert open_backend(graphs, "tflite").provider == "tflite-runtime"


def test_auto_follows_the_remembered_choice_while_it_can(graphs, monkeypatch):
    assert open_backend(graphs).name == "onnx"
    remember_backend("tflite")
    assert open_backend(graphs).name == "tflite"
    assert open_backend({"onnx": graphs["onnx"]}).name == "onnx"
    monkeypatch.setitem(choice.PACKAGES, "tflite", ("no_such_runtime",))
    assert open_backend(graphs).name == "onnx"


@pytest.mark.parametrize(
    "content", [b"", b"\xff", b"[]", b'{"version": 1}', b'{"version": 2, "backend": "tflite"}']
)
def test_a_damaged_or_newer_choice_is_ignored(graphs, choice_file, content):
    remember_backend("tflite")
    choice_file.write_bytes(content)
    assert open_backend(graphs).name == "onnx"


@pytest.mark.parametrize(
    ("gpu", "broken", "idle", "reported"),
    [
        ("", (), (), CPU),
        ("1", (), (CPU,), CUDA),
        ("1", (), (), f"{CUDA}+{CPU}"),
        ("1", (), (CUDA,), CPU),
        ("1", (CUDA,), (), CPU),
    ],
)
def test_the_provider_reported_is_the_one_that_ran(
    graphs, monkeypatch, gpu, broken, idle, reported
):
    monkeypatch.setenv("SZSCREEN_GPU", gpu)
    runtime = load_runtime()

    class Session(runtime.InferenceSession):
        """``broken`` providers fail to load. ``idle`` ones load, and silently take no node."""

        def __init__(self, graph, options, providers, **rest):
            if set(broken) & set(providers):
                raise RuntimeError("libcudnn.so: cannot open shared object file")
            super().__init__(graph, options, [CPU], **rest)
            self.working = [name for name in providers if name not in idle]

        def end_profiling(self):
            path = Path(super().end_profiling())
            events = json.loads(path.read_text())
            nodes = [event["args"] for event in events if "provider" in event["args"]]
            for node, provider in zip(nodes, self.working * len(nodes), strict=False):
                node["provider"] = provider
            path.write_text(json.dumps(events))
            return str(path)

    monkeypatch.setattr(runtime, "get_available_providers", lambda: [TENSORRT, CUDA, CPU])
    monkeypatch.setattr(runtime, "InferenceSession", Session)
    backend = open_backend(graphs, "onnx")
    assert backend.provider == reported
    assert backend(np.float32([[[1, 3]]])) == pytest.approx([2])
