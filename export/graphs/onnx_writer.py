"""The few messages of onnx.proto that a linear graph needs.

They are written by hand because the ``onnx`` package would add 30 MB to a board's install.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

# Old enough for the oldest ONNX Runtime that szscreen supports.
OPSET, IR_VERSION = 18, 8
INPUT, OUTPUT = "inputs", "logits"

_TYPES = {"float32": 1, "uint8": 2, "int32": 6}
_WHOLE_NUMBER = 2  # of AttributeProto's types


def model(nodes: Sequence[bytes], constants: Mapping[str, ArrayLike], n_features: int) -> bytes:
    """A graph from ``INPUT``, of shape (1, n_features), to ``OUTPUT``, of shape (1, 2)."""
    graph = _message(
        *((1, one) for one in nodes),
        (2, "linear"),
        *((5, _tensor(name, np.asarray(values))) for name, values in constants.items()),
        (11, _port(INPUT, n_features)),
        (12, _port(OUTPUT, 2)),
    )
    return _message((1, IR_VERSION), (2, "szscreen"), (7, graph), (8, _message((2, OPSET))))


def node(operator: str, inputs: Sequence[str], output: str, **attributes: int) -> bytes:
    return _message(
        *((1, name) for name in inputs),
        (2, output),
        (4, operator),
        *((5, _message((1, k), (3, v), (20, _WHOLE_NUMBER))) for k, v in attributes.items()),
    )


def _tensor(name: str, values: np.ndarray) -> bytes:
    data = values.astype(values.dtype.newbyteorder("<")).tobytes()
    sizes = ((1, size) for size in values.shape)
    return _message(*sizes, (2, _TYPES[values.dtype.name]), (8, name), (9, data))


def _port(name: str, length: int) -> bytes:
    shape = _message(*((1, _message((1, size))) for size in (1, length)))
    tensor_type = _message((1, _TYPES["float32"]), (2, shape))
    return _message((1, name), (2, _message((1, tensor_type))))


def _message(*fields: tuple[int, int | str | bytes]) -> bytes:
    """Protocol Buffers' encoding of values, each given with its field number."""
    parts = []
    for number, value in fields:
        if isinstance(value, int):
            parts += [_varint(number << 3), _varint(value)]
        else:
            data = value.encode() if isinstance(value, str) else value
            parts += [_varint(number << 3 | 2), _varint(len(data)), data]
    return b"".join(parts)


def _varint(value: int) -> bytes:
    digits = [value >> shift & 0x7F for shift in range(0, value.bit_length() or 1, 7)]
    return bytes([*(digit | 0x80 for digit in digits[:-1]), digits[-1]])
