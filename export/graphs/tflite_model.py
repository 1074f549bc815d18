"""A TFLite flatbuffer as objects that can be edited."""

from collections.abc import Sequence
from typing import Any, Self, TypeAlias

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema
from ai_edge_litert.tools.flatbuffer_utils import opcode_to_name, read_model_from_bytearray

Operator: TypeAlias = schema.OperatorT

_TYPES = {name: getattr(schema.TensorType, name.upper()) for name in ("float32", "int32", "int8")}
_ALIGNMENT = 16  # of constants, which the schema asks for and its Python writer leaves out


class Graph:
    """A model's main subgraph. Operators refer to tensors by index."""

    def __init__(self, model: Any) -> None:
        if len(model.subgraphs) != 1:
            raise ValueError("it has a loop, a branch or a composite operator")
        self.model, self.main = model, model.subgraphs[0]
        self.tensors, self.operators = self.main.tensors, self.main.operators

    @classmethod
    def empty(cls) -> Self:
        main = schema.SubGraphT(tensors=[], operators=[])
        return cls(schema.ModelT(3, [], [main], buffers=[schema.BufferT()]))

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        return cls(read_model_from_bytearray(bytearray(content)))

    def to_bytes(self) -> bytes:
        """The computation alone: nothing unused, no metadata, and numbers for names."""
        self.drop_unused()
        self.model.metadata = self.model.metadataBuffer = None
        self.model.description, self.main.name = b"szscreen", b"network"
        ends = (
            [schema.TensorMapT(name, indices[0])]
            for name, indices in ((b"inputs", self.main.inputs), (b"logits", self.main.outputs))
        )
        self.model.signatureDefs = [schema.SignatureDefT(*ends, b"serving_default")]
        builder = flatbuffers.Builder()
        builder.Finish(self.model.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())

    def kind(self, operator: Operator | None) -> str:
        """The operator's name in the schema, such as CONV_2D."""
        return "" if operator is None else str(opcode_to_name(self.model, operator.opcodeIndex))

    def maker(self, index: int) -> Operator | None:
        return next((op for op in self.operators if index in op.outputs), None)

    def only_user(self, index: int) -> Operator | None:
        users = [op for op in self.operators if index in op.inputs]
        return users[0] if len(users) == 1 and index not in self.main.outputs else None

    def name(self, index: int) -> str:
        """As of the last ``to_bytes``, which renumbers the tensors."""
        return self.tensors[index].name.decode()

    def shape(self, index: int) -> tuple[int, ...]:
        return tuple(map(int, self.tensors[index].shape))

    def constant(self, index: int, dtype: type[np.generic]) -> np.ndarray:
        """Flat, and empty if the tensor is not a constant."""
        data = self.model.buffers[self.tensors[index].buffer].data
        return np.frombuffer(b"" if data is None else bytes(data), dtype)

    def add_tensor(self, shape: Sequence[int], dtype: str = "float32") -> int:
        self.tensors.append(schema.TensorT(list(shape), _TYPES[dtype]))
        return len(self.tensors) - 1

    def add_constant(self, values: np.ndarray) -> int:
        self.model.buffers.append(schema.BufferT(np.frombuffer(values.tobytes(), np.uint8)))
        kind, buffer = _TYPES[values.dtype.name], len(self.model.buffers) - 1
        self.tensors.append(schema.TensorT(list(values.shape), kind, buffer))
        return len(self.tensors) - 1

    def operator(self, kind: str, inputs: Sequence[int], outputs: Sequence[int]) -> Operator:
        """A new operator, for the caller to place in ``operators``."""
        code = getattr(schema.BuiltinOperator, kind)
        entry = schema.OperatorCodeT(deprecatedBuiltinCode=min(code, 127), builtinCode=code)
        self.model.operatorCodes.append(entry)
        return Operator(len(self.model.operatorCodes) - 1, list(inputs), list(outputs))

    def drop_unused(self) -> None:
        needed, kept = set(self.main.outputs), []
        for op in reversed(self.operators):
            if not needed.isdisjoint(op.outputs):
                needed.update(op.inputs, op.outputs)
                kept.append(op)
        self.operators[:] = reversed(kept)

        old = sorted(needed.union(self.main.inputs) - {-1})  # -1 is an operand left out
        new = {-1: -1} | {index: number for number, index in enumerate(old)}
        for part in (self.main, *self.operators):
            part.inputs = [new[index] for index in part.inputs]
            part.outputs = [new[index] for index in part.outputs]
        self.tensors[:] = [self.tensors[index] for index in old]

        codes = sorted({op.opcodeIndex for op in self.operators})
        self.model.operatorCodes = [self.model.operatorCodes[index] for index in codes]
        for op in self.operators:
            op.opcodeIndex, op.debugMetadataIndex = codes.index(op.opcodeIndex), -1
        self.main.debugMetadataIndex = -1

        # A buffer for each constant: the quantiser cannot give a shared one two scales.
        buffers = [schema.BufferT()]
        for number, tensor in enumerate(self.tensors):
            data = self.constant(number, np.uint8)
            tensor.name, tensor.buffer = f"t{number}".encode(), len(buffers) if data.size else 0
            if data.size:
                buffers.append(_AlignedBuffer(data))
        self.model.buffers = buffers


class _AlignedBuffer(schema.BufferT):
    def Pack(self, builder: flatbuffers.Builder) -> int:
        builder.Prep(_ALIGNMENT, len(self.data))
        return super().Pack(builder)
