"""A linear model as full-integer graphs, written directly: no torch and no converter.

Both graphs hold the same integers, so the two back ends give the same margins.
"""

import math
from dataclasses import dataclass

import numpy as np
from ai_edge_litert import schema_py_generated as schema
from numpy.typing import ArrayLike, NDArray

from device.arrays import Floats
from device.errors import InputError
from export.graphs import onnx_writer
from export.graphs.tflite_model import Graph

_TOP = 127
_UNSIGNED = 128  # what takes an int8 to the uint8 of the same meaning
# Unseen subjects reach beyond the calibration windows, and clipping costs more than rounding.
_INPUT_ROOM, _MARGIN_ROOM = 1.25, 2.0
_SMALLEST_STEP = 1e-9
# The bias and the sum of products share 32 bits.
_LARGEST_BIAS, _MOST_FEATURES = 2**29, 2**15


@dataclass(frozen=True, slots=True)
class _Layer:
    """A real value is its step times an integer, less the zero point for the input."""

    weights: NDArray[np.int8]  # (2, n_features)
    bias: NDArray[np.int32]  # (2,), in steps of input_step * weight_step
    input_step: np.float32
    input_zero: int
    weight_step: np.float32
    logit_step: np.float32


def linear_graphs(weights: Floats, bias: float, calibration: Floats) -> dict[str, bytes]:
    """Graphs, by back end, whose margin is ``inputs @ weights + bias``, half on each logit.

    ``calibration`` is scaled training windows, (n, n_features), which set the ranges.
    """
    weights, windows = np.asarray(weights, np.float32), np.asarray(calibration, np.float32)
    if weights.ndim != 1 or not 0 < weights.size <= _MOST_FEATURES:
        raise InputError(
            f"A linear model needs a vector of 1 to {_MOST_FEATURES:,} weights, "
            f"and these have shape {weights.shape}."
        )
    if not (np.isfinite(weights).all() and math.isfinite(bias)):
        raise InputError("The linear model's weights are not all finite.")
    if not windows.size or not np.isfinite(windows).all():
        raise InputError("Calibration needs at least one training window, and finite values only.")
    if windows.shape[1:] != weights.shape:
        raise InputError(f"The linear model does not take shape {windows.shape[1:]}.")
    layer = _quantised(weights, float(bias), windows)
    return {"onnx": _onnx(layer), "tflite": _tflite(layer)}


def _quantised(weights: Floats, bias: float, windows: Floats) -> _Layer:
    low, high = min(float(windows.min()), 0), max(float(windows.max()), 0)
    input_step = np.float32(max(_INPUT_ROOM * (high - low) / 255, _SMALLEST_STEP))
    input_zero = round(-(low + high) / 2 / float(input_step))

    # The margin is the difference of two rows, so between them they hold a weight of 9 bits.
    # The odd unit goes to each in turn, which keeps the logits each other's opposite.
    for_bias = abs(bias) / (float(input_step) * _LARGEST_BIAS)
    weight_step = np.float32(max(np.abs(weights).max() / (2 * _TOP), for_bias, _SMALLEST_STEP))
    levels = np.rint(weights / weight_step).astype(np.int32)
    second = (levels + np.cumsum(levels & 1) % 2) // 2

    unit = float(input_step) * float(weight_step)
    reach = _MARGIN_ROOM * float(np.abs(windows @ weights + bias).max())
    # Sums are divided by an odd number, so none falls on a tie, which CPUs break differently.
    divisor = math.ceil(reach / (2 * _TOP) / unit) | 1
    steady_error = float(windows.mean(axis=0) @ (weights - weight_step * levels))
    total = round((bias + steady_error) / unit)
    # Both logits are raised by a quarter step. They then round in turn: a margin of 9 bits too.
    biases = np.array([total // 2 - total, total // 2]) + divisor // 4
    return _Layer(
        weights=np.stack([second - levels, second]).astype(np.int8),
        bias=biases.astype(np.int32),
        input_step=input_step,
        input_zero=input_zero,
        weight_step=weight_step,
        logit_step=np.float32(divisor * unit),
    )


def _onnx(layer: _Layer) -> bytes:
    """Weights are uint8, whose kernel is exact: with int8, AVX2 without VNNI saturates."""
    constants: dict[str, ArrayLike] = {
        "weights": (layer.weights.astype(np.int16) + _UNSIGNED).astype(np.uint8),
        "bias": layer.bias,
        "input_step": layer.input_step,
        "input_zero": np.uint8(layer.input_zero + _UNSIGNED),
        "weight_step": layer.weight_step,
        "bias_step": layer.input_step * layer.weight_step,
        "logit_step": layer.logit_step,
        "zero": np.uint8(_UNSIGNED),
    }
    node = onnx_writer.node
    nodes = [
        node("QuantizeLinear", ["inputs", "input_step", "input_zero"], "xq"),
        node("DequantizeLinear", ["xq", "input_step", "input_zero"], "x"),
        node("DequantizeLinear", ["weights", "weight_step", "zero"], "w"),
        node("DequantizeLinear", ["bias", "bias_step"], "b"),
        node("Gemm", ["x", "w", "b"], "y", transB=1),
        node("QuantizeLinear", ["y", "logit_step", "zero"], "yq"),
        node("DequantizeLinear", ["yq", "logit_step", "zero"], "logits"),
    ]
    return onnx_writer.model(nodes, constants, layer.weights.shape[1])


def _tflite(layer: _Layer) -> bytes:
    graph = Graph.empty()
    inputs = graph.add_tensor((1, layer.weights.shape[1]), "int8")
    logits = graph.add_tensor((1, 2), "int8")
    weights, bias = graph.add_constant(layer.weights), graph.add_constant(layer.bias)
    for index, step, zero in (
        (inputs, layer.input_step, layer.input_zero),
        (weights, layer.weight_step, 0),
        (bias, layer.input_step * layer.weight_step, 0),
        (logits, layer.logit_step, 0),
    ):
        graph.tensors[index].quantization = schema.QuantizationParametersT(
            scale=[float(step)], zeroPoint=[zero]
        )
    dense = graph.operator("FULLY_CONNECTED", [inputs, weights, bias], [logits])
    dense.builtinOptionsType = schema.BuiltinOptions.FullyConnectedOptions
    dense.builtinOptions = schema.FullyConnectedOptionsT()
    graph.model.operatorCodes[dense.opcodeIndex].version = 4  # the first with int8
    graph.operators.append(dense)
    graph.main.inputs, graph.main.outputs = [inputs], [logits]
    return graph.to_bytes()
