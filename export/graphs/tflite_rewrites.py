"""Changes to a TFLite graph that keep it in integers, keep it right, and spare it copying."""

import math
from collections.abc import Callable

import numpy as np
from ai_edge_litert.schema_py_generated import ReducerOptionsT

from export.graphs.tflite_model import Graph, Operator

# Functions of one value. The runtime has int8 kernels for the first set, unknown to the quantiser.
_INT8_KERNELS = {"ELU", "LEAKY_RELU", "RELU6", "ABS"}
_ACTIVATIONS = _INT8_KERNELS | {"RELU", "TANH", "LOGISTIC", "HARD_SWISH", "GELU"}
_MOVES = {"TRANSPOSE", "RESHAPE"}
_THERE_AND_BACK = ("DEQUANTIZE", "QUANTIZE")
_LONGEST_MEAN = 2**20 // 128


def fuse_elu(graph: Graph) -> None:
    """The converter spells ELU as ``x if x >= 0 else exp(x) - 1``, which quantises badly."""
    for position, select in enumerate(graph.operators):
        if graph.kind(select) not in ("SELECT", "SELECT_V2"):
            continue
        x = select.inputs[1]
        test, less_one = graph.maker(select.inputs[0]), graph.maker(select.inputs[2])
        if not (
            _operand(graph, test, ("GREATER", "GREATER_EQUAL"), 0) == x
            and (power := _operand(graph, less_one, ("SUB",), 1)) is not None
        ):
            continue
        exp = graph.maker(power)
        if exp is not None and graph.kind(exp) == "EXP" and exp.inputs[0] == x:
            graph.operators[position] = graph.operator("ELU", [x], select.outputs)
    graph.drop_unused()


def cancel_transposes(graph: Graph) -> None:
    """Convolutions are channels-last, and the converter turns back for each activation between."""
    for first in list(graph.operators):
        if first not in graph.operators or not (chain := _round_trip(graph, first)):
            continue
        index, end = first.inputs[0], chain[-1].outputs[0]
        shape = graph.shape(index)
        steps = [op for op in chain if graph.kind(op) in _ACTIVATIONS]
        for op in steps:
            op.inputs, op.outputs = [index], [index := graph.add_tensor(shape)]
        if shape == graph.shape(end) and steps:
            steps[-1].outputs = [end]
        else:
            target = graph.add_constant(np.array(graph.shape(end), dtype=np.int32))
            steps.append(graph.operator("RESHAPE", [index, target], [end]))
        position = graph.operators.index(first)
        rest = [op for op in graph.operators[position:] if op not in chain]
        graph.operators[position:] = steps + rest


def split_long_means(graph: Graph) -> None:
    """XNNPACK's int8 mean is wrong once its sum passes 2**20, so average a long row in parts."""
    for op in [op for op in graph.operators if graph.kind(op) == "MEAN"]:
        *rows, length = graph.shape(op.inputs[0])
        axes = graph.constant(op.inputs[1], np.int32).tolist()
        if length <= _LONGEST_MEAN or axes not in ([-1], [len(rows)]):
            continue
        part = next(size for size in range(_LONGEST_MEAN, 0, -1) if length % size == 0)
        shape = (*rows, length // part, part)
        parts, means = graph.add_tensor(shape), graph.add_tensor(shape[:-1])
        target, axis = (graph.add_constant(np.array(v, np.int32)) for v in (shape, [len(rows) + 1]))
        reshape = graph.operator("RESHAPE", [op.inputs[0], target], [parts])
        mean = graph.operator("MEAN", [parts, axis], [means])
        mean.builtinOptionsType, mean.builtinOptions = op.builtinOptionsType, ReducerOptionsT()
        op.inputs = [means, op.inputs[1]]
        position = graph.operators.index(op)
        graph.operators[position:position] = [reshape, mean]


def give_dense_layers_a_bias(graph: Graph) -> None:
    """On ARM, tflite-runtime 2.14 crashes without one, and the converter drops one of zeros."""
    for op in graph.operators:
        if graph.kind(op) == "FULLY_CONNECTED" and (len(op.inputs) < 3 or op.inputs[2] < 0):
            zeros = np.zeros(graph.shape(op.inputs[1])[0], dtype=np.float32)
            op.inputs = [*op.inputs[:2], graph.add_constant(zeros)]


def pad_finitely(graph: Graph, lowest: Callable[[int], float]) -> bool:
    """Max-pooling is padded with minus infinity, which has no integer; its input's least does."""
    pads = [
        op
        for op in graph.operators
        if graph.kind(op) == "PADV2" and (graph.constant(op.inputs[2], np.float32) < -1e30).any()
    ]
    for op in pads:
        value = np.full(graph.shape(op.inputs[2]), lowest(op.inputs[0]), dtype=np.float32)
        op.inputs = [*op.inputs[:2], graph.add_constant(value)]
    return bool(pads)


def keep_activations_in_integers(graph: Graph) -> None:
    """Take away the conversions to float and back that the quantiser puts round an activation."""
    for op in list(graph.operators):
        if graph.kind(op) not in _INT8_KERNELS:
            continue
        before, after = graph.maker(op.inputs[0]), graph.only_user(op.outputs[0])
        if before and after and (graph.kind(before), graph.kind(after)) == _THERE_AND_BACK:
            op.inputs, op.outputs = list(before.inputs), list(after.outputs)
            graph.operators.remove(after)


def _operand(graph: Graph, op: Operator | None, kinds: tuple[str, ...], value: float) -> int | None:
    """The first operand of ``op``, if it is of one of ``kinds`` and its second is ``value``."""
    if op is None or graph.kind(op) not in kinds:
        return None
    second = graph.constant(op.inputs[1], np.float32)
    return op.inputs[0] if second.size and (second == value).all() else None


def _round_trip(graph: Graph, first: Operator) -> list[Operator]:
    """The longest chain from ``first`` whose transposes leave every value where it was."""
    if graph.kind(first) not in _MOVES:
        return []
    shape = graph.shape(first.inputs[0])
    start = np.arange(math.prod(shape))
    places, chain, longest, transposed = start.reshape(shape), [], 0, False
    op: Operator | None = first
    while op is not None and graph.kind(op) in _MOVES | _ACTIVATIONS:
        chain.append(op)
        if graph.kind(op) == "TRANSPOSE":
            places, transposed = places.transpose(graph.constant(op.inputs[1], np.int32)), True
        places = places.reshape(graph.shape(op.outputs[0]))
        if transposed and np.array_equal(places.ravel(), start):
            longest = len(chain)
        op = graph.only_user(op.outputs[0])
    return chain[:longest]
