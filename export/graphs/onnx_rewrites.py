"""Changes to an ONNX graph that keep it in integers, and keep it free of where it was made."""

from collections.abc import Collection
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from onnx.reference import ReferenceEvaluator

# Functions of one value that have no integer kernel in ONNX Runtime.
_TABULATED = {
    *("Elu", "Selu", "Tanh", "HardSigmoid", "HardSwish", "Softplus"),
    *("Abs", "Exp", "Erf", "Neg", "Sqrt", "Reciprocal"),
}


def pool_instead_of_mean(graph: onnx.GraphProto) -> None:
    """PyTorch writes global pooling as ReduceMean, which has no integer kernel."""
    constants = {tensor.name: tensor for tensor in graph.initializer}
    ranks = _ranks(graph)
    nodes = []
    for node in graph.node:
        nodes.append(node)
        if node.op_type != "ReduceMean" or node.input[-1] not in constants:
            continue
        rank = ranks.get(node.input[0], 0)
        axes = numpy_helper.to_array(constants[node.input[-1]])
        if rank < 3 or sorted(axes % rank) != list(range(2, rank)):
            continue
        flatten = any(a.name == "keepdims" and not a.i for a in node.attribute)
        pooled = f"{node.output[0]}_pooled" if flatten else node.output[0]
        nodes[-1] = helper.make_node("GlobalAveragePool", node.input[:1], [pooled], node.name)
        if flatten:
            nodes.append(helper.make_node("Flatten", [pooled], node.output, f"{node.name}_flat"))
    _replace_nodes(graph, nodes)


def convolve_instead_of_normalise(graph: onnx.GraphProto) -> None:
    """A batch norm with no layer before it to fold into is a depthwise convolution of size one."""
    constants, ranks = {tensor.name: tensor for tensor in graph.initializer}, _ranks(graph)
    nodes = []
    for node in graph.node:
        nodes.append(node)
        if node.op_type != "BatchNormalization" or (rank := ranks.get(node.input[0], 0)) < 3:
            continue
        gain, shift, mean, variance = (numpy_helper.to_array(constants[n]) for n in node.input[1:])
        epsilon = next((a.f for a in node.attribute if a.name == "epsilon"), 1e-5)
        gain = gain / np.sqrt(variance + epsilon)
        operands = [
            numpy_helper.from_array(gain.reshape(-1, *[1] * (rank - 1)), f"{node.name}_gain"),
            numpy_helper.from_array(shift - gain * mean, f"{node.name}_shift"),
        ]
        graph.initializer.extend(operands)
        inputs = [node.input[0], *(tensor.name for tensor in operands)]
        nodes[-1] = helper.make_node("Conv", inputs, node.output[:1], node.name, group=len(gain))
    _replace_nodes(graph, nodes)


def add_instead_of_subtract(graph: onnx.GraphProto) -> None:
    """There is an integer kernel for Add, and none for Sub."""
    nodes = []
    for node in graph.node:
        if node.op_type == "Sub":
            negated = f"{node.output[0]}_negated"
            nodes.append(helper.make_node("Neg", node.input[1:], [negated], f"{node.name}_negate"))
            node.op_type, node.input[1] = "Add", negated
        nodes.append(node)
    _replace_nodes(graph, nodes)


def rectify_before_pooling(graph: onnx.GraphProto) -> None:
    """The order makes no difference, and a ReLU can be folded only into a change of scale."""
    for pool in graph.node:
        users = [node for node in graph.node if pool.output[0] in node.input]
        if pool.op_type == "MaxPool" and [node.op_type for node in users] == ["Relu"]:
            (relu,), rectified = users, f"{pool.output[0]}_rectified"
            relu.op_type, pool.op_type = pool.op_type, relu.op_type
            relu.attribute.extend(pool.attribute)
            pool.ClearField("attribute")
            relu.input[:] = pool.output[:] = [rectified]


def tabulate_activations(graph: onnx.GraphProto) -> None:
    """Dequantise, apply, quantise has 256 possible answers, so look them up instead."""
    constants = {tensor.name: tensor for tensor in graph.initializer}
    makers = {name: node for node in graph.node for name in node.output}
    nodes = []
    for node in graph.node:
        nodes.append(node)
        function = makers.get(node.input[0]) if node.op_type == "QuantizeLinear" else None
        if function is None or function.op_type not in _TABULATED:
            continue
        source = makers.get(function.input[0])
        if source is None or source.op_type != "DequantizeLinear":
            continue
        (step, zero), (out_step, out_zero) = (
            [numpy_helper.to_array(constants[name]) for name in n.input[1:]] for n in (source, node)
        )
        values = (np.arange(256, dtype=np.float32) - zero) * step
        answers = np.asarray(ReferenceEvaluator(function).run(None, {function.input[0]: values}))[0]
        table = np.clip(np.rint(answers / out_step) + out_zero, 0, 255).astype(np.uint8)
        name = node.output[0]
        graph.initializer.append(numpy_helper.from_array(table, f"{name}_table"))
        nodes[-1:] = [
            helper.make_node("Cast", source.input[:1], [f"{name}_index"], to=TensorProto.INT32),
            helper.make_node("Gather", [f"{name}_table", f"{name}_index"], [name]),
        ]
    _replace_nodes(graph, nodes)


def strip(model: onnx.ModelProto, keep: Collection[str]) -> None:
    """Leave the computation alone. The exporter attaches stack traces, with their paths."""
    graph, names = model.graph, {name: name for name in (*keep, "")}

    def renamed(name: str) -> str:
        return names.setdefault(name, f"t{len(names)}")

    for node in graph.node:
        node.input[:], node.output[:] = map(renamed, node.input), map(renamed, node.output)
        node.ClearField("name")
    for tensor in graph.initializer:
        tensor.name = renamed(tensor.name)
    graph.initializer.sort(key=lambda tensor: tensor.name)
    parts: list[Any] = [model, graph, *graph.node, *graph.initializer, *graph.input, *graph.output]
    for part in parts:
        part.ClearField("doc_string")
        part.ClearField("metadata_props")
    graph.ClearField("value_info")
    graph.name, model.producer_name, model.producer_version = "network", "szscreen", ""
    domains = {node.domain for node in graph.node}
    opsets = [(o.domain, o.version) for o in model.opset_import if o.domain in domains]
    model.ClearField("opset_import")
    model.opset_import.extend(helper.make_opsetid(*opset) for opset in opsets)


def _ranks(graph: onnx.GraphProto) -> dict[str, int]:
    return {v.name: len(v.type.tensor_type.shape.dim) for v in (*graph.input, *graph.value_info)}


def _replace_nodes(graph: onnx.GraphProto, nodes: list[onnx.NodeProto]) -> None:
    """Set the graph's nodes, less the nodes and constants that nothing uses any more."""
    needed, kept = {port.name for port in graph.output}, []
    for node in reversed(nodes):
        if not needed.isdisjoint(node.output):
            needed.update(node.input)
            kept.append(onnx.NodeProto.FromString(node.SerializeToString()))
    graph.ClearField("node")
    graph.node.extend(reversed(kept))
    for index in reversed(range(len(graph.initializer))):
        if graph.initializer[index].name not in needed:
            del graph.initializer[index]
