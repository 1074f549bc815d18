"""A PyTorch network to a full-integer TFLite graph, with int8 input and output."""

import numpy as np
import torch
from ai_edge_litert import schema_py_generated as schema
from ai_edge_litert.interpreter import Interpreter

from device.arrays import Floats
from device.errors import require
from export.graphs import tflite_rewrites
from export.graphs.conversion import (
    checked_calibration,
    converting,
    device_form,
    float_logits,
    refuse_float,
)
from export.graphs.cropping import without_unread_edges
from export.graphs.folding import with_folded_pixels
from export.graphs.rounding import with_rounded_weights
from export.graphs.tflite_model import Graph

Ranges = dict[str, dict[str, np.ndarray]]  # "min" and "max", by tensor name

_PIXELS = 2  # as quick as four in XNNPACK, and it leaves no spare columns to later layers


def to_tflite(network: torch.nn.Module, calibration: Floats) -> bytes:
    """Convert a network in eval mode, with ranges from scaled training windows (n, *shape)."""
    windows = checked_calibration(network, calibration)
    with converting("LiteRT"):
        network = with_rounded_weights(device_form(network), np.iinfo(np.int8).max)
        network = without_unread_edges(with_folded_pixels(network, windows, _PIXELS), windows)
        graph = _traced_graph(network, windows)
        tflite_rewrites.fuse_elu(graph)
        tflite_rewrites.cancel_transposes(graph)
        tflite_rewrites.split_long_means(graph)
        tflite_rewrites.give_dense_layers_a_bias(graph)
        first_logits = float_logits(network, windows[:1])
        ranges = _calibrate(graph, windows, first_logits)
        if tflite_rewrites.pad_finitely(graph, lambda i: ranges[graph.name(i)]["min"].item()):
            ranges = _calibrate(graph, windows, first_logits)
        graph = Graph.from_bytes(_quantise(graph.to_bytes(), ranges))
        tflite_rewrites.keep_activations_in_integers(graph)
        content = graph.to_bytes()
        refuse_float("LiteRT", float_operators(content))
        Interpreter(model_content=content, num_threads=1).allocate_tensors()  # or fail here
    return content


def float_operators(content: bytes) -> list[str]:
    """The operators that touch floating point; the conversions only if they are all there is."""
    graph = Graph.from_bytes(content)
    found = [
        graph.kind(op)
        for op in graph.operators
        for index in (*op.inputs, *op.outputs)
        if index >= 0 and graph.tensors[index].type == schema.TensorType.FLOAT32
    ]
    return [kind for kind in found if kind not in ("QUANTIZE", "DEQUANTIZE")] or found


def _traced_graph(network: torch.nn.Module, windows: Floats) -> Graph:
    litert_torch = require("litert_torch", "export")
    converted = litert_torch.convert(network, (torch.tensor(windows[:1]),))
    return Graph.from_bytes(converted.model_content())


def _calibrate(graph: Graph, windows: Floats, first_logits: Floats) -> Ranges:
    """Each activation's true extremes. The quantiser's own way, a moving average, clips them."""
    content = graph.to_bytes()
    made = [*graph.main.inputs, *(index for op in graph.operators for index in op.outputs)]
    watched = [index for index in made if graph.tensors[index].type == schema.TensorType.FLOAT32]
    interpreter = Interpreter(
        model_content=content, num_threads=1, experimental_preserve_all_tensors=True
    )
    interpreter.allocate_tensors()
    extremes = np.empty((len(windows), len(watched), 2), dtype=np.float32)
    for number, window in enumerate(windows):
        interpreter.set_tensor(made[0], window[None])
        interpreter.invoke()
        extremes[number] = [(x.min(), x.max()) for x in map(interpreter.get_tensor, watched)]
        if number == 0:
            logits = interpreter.get_tensor(graph.main.outputs[0])
            if not np.allclose(logits, first_logits, rtol=1e-2, atol=1e-3):
                raise ValueError("the float graph does not give the network's answer")
    ranges = {}
    for column, index in enumerate(watched):
        ones = (1,) * len(graph.shape(index))
        ranges[graph.name(index)] = {
            "min": np.full(ones, extremes[:, column, 0].min()),
            "max": np.full(ones, extremes[:, column, 1].max()),
        }
    return ranges


def _quantise(content: bytes, ranges: Ranges) -> bytes:
    library = require("ai_edge_quantizer", "export")
    recipe = require("ai_edge_quantizer.recipe", "export").static_wi8_ai8()
    quantiser = library.Quantizer(bytearray(content), recipe)
    result = quantiser.quantize(ranges, enable_progress_bar=False, enable_progress_report=False)
    return bytes(result.quantized_model)
