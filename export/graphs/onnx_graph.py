"""A PyTorch network to a full-integer ONNX graph, with float32 only at its two ends."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import onnx
import torch

from device.arrays import Floats
from device.backends.onnx_runtime import CPU, load_runtime
from device.errors import require
from export.graphs import onnx_rewrites
from export.graphs.conversion import checked_calibration, converting, device_form, refuse_float
from export.graphs.cropping import without_unread_edges
from export.graphs.folding import with_folded_pixels
from export.graphs.onnx_writer import INPUT, IR_VERSION, OPSET, OUTPUT
from export.graphs.rounding import with_rounded_weights

_SEVEN_BIT_TOP = 64  # the quantiser's largest weight under reduce_range
_PIXELS = 4  # the runtime's quickest convolution needs channels in fours
_FOLDED = 2**22  # values in a constant; the exporter folds only small ones
_MOVES = {"Reshape", "Flatten", "Squeeze", "Unsqueeze", "Transpose"}
_CONVERSIONS = {"QuantizeLinear", "DequantizeLinear"}


def to_onnx(network: torch.nn.Module, calibration: Floats) -> bytes:
    """Convert a network in eval mode, with ranges from scaled training windows (n, *shape)."""
    windows = checked_calibration(network, calibration)
    with converting("ONNX Runtime"), TemporaryDirectory() as folder:
        load_runtime()
        network = with_rounded_weights(device_form(network), _SEVEN_BIT_TOP)
        network = without_unread_edges(with_folded_pixels(network, windows, _PIXELS), windows)
        model = _traced_model(network, windows)
        onnx_rewrites.pool_instead_of_mean(model.graph)
        onnx_rewrites.convolve_instead_of_normalise(model.graph)
        onnx_rewrites.add_instead_of_subtract(model.graph)
        onnx_rewrites.rectify_before_pooling(model.graph)
        model = _quantise(model, windows, Path(folder))
        onnx_rewrites.tabulate_activations(model.graph)
        onnx_rewrites.strip(model, keep=(INPUT, OUTPUT))
        model.ir_version = IR_VERSION
        graph = model.SerializeToString(deterministic=True)
        refuse_float("ONNX Runtime", float_operators(graph))
    return graph


def float_operators(graph: bytes) -> list[str]:
    """What would compute in floating point, after the runtime has fused what it can."""
    runtime = load_runtime()
    with TemporaryDirectory() as folder:
        options = runtime.SessionOptions()
        options.intra_op_num_threads = 1
        options.graph_optimization_level = runtime.GraphOptimizationLevel.ORT_ENABLE_EXTENDED
        options.optimized_model_filepath = f"{folder}/fused.onnx"
        runtime.InferenceSession(graph, options, [CPU])
        fused = onnx.load(options.optimized_model_filepath).graph
    # Real values come from the input and from DequantizeLinear, and last until QuantizeLinear.
    real, found = {port.name for port in fused.input}, []
    for node in fused.node:
        takes_real = not real.isdisjoint(node.input)
        if node.op_type == "DequantizeLinear" or (takes_real and node.op_type != "QuantizeLinear"):
            real.update(node.output)
        if takes_real and node.op_type not in _MOVES | _CONVERSIONS:
            found.append(node.op_type)
    return found


def _traced_model(network: torch.nn.Module, windows: Floats) -> onnx.ModelProto:
    optimiser = require("onnxscript.optimizer", "export")
    program = torch.onnx.export(
        network,
        (torch.tensor(windows[:1]),),
        input_names=[INPUT],
        output_names=[OUTPUT],
        opset_version=OPSET,
        dynamo=True,
        verbose=False,
    )
    assert program is not None
    # A weight that is computed from other weights, as in Deep4Net, has no integer kernel.
    optimiser.optimize(program.model, input_size_limit=_FOLDED, output_size_limit=_FOLDED)
    return program.model_proto


class _Feed:
    """The quantiser's way to read calibration data."""

    def __init__(self, windows: Floats) -> None:
        self._feeds = ({INPUT: window[None]} for window in windows)

    def get_next(self) -> dict[str, Any] | None:
        return next(self._feeds, None)


def _quantise(model: onnx.ModelProto, windows: Floats, folder: Path) -> onnx.ModelProto:
    from onnxruntime.quantization import QuantFormat, QuantType, quantize_static

    # AVX2 without VNNI adds pairs of uint8 x int8 products in 16 bits. With 8-bit weights that
    # saturates, and the answer would depend on the CPU. Convolutions need that kernel's speed,
    # so they get 7 bits; without them, weights are uint8, whose slower kernel is exact.
    seven_bits = any(node.op_type == "Conv" for node in model.graph.node)
    onnx.save(model, folder / "float.onnx")
    quantize_static(
        folder / "float.onnx",
        folder / "int8.onnx",
        _Feed(windows),
        quant_format=QuantFormat.QDQ,
        per_channel=True,
        reduce_range=seven_bits,
        activation_type=QuantType.QUInt8,
        weight_type=QuantType.QInt8 if seven_bits else QuantType.QUInt8,
        op_types_to_quantize=sorted({node.op_type for node in model.graph.node}),
        extra_options={"WeightSymmetric": True},
    )
    return onnx.load(folder / "int8.onnx")
