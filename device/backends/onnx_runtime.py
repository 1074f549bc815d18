"""ONNX Runtime: on one CPU thread, or on CUDA where that is asked for and works."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import numpy as np

from device.arrays import Floats
from device.backends.base import as_batch, damaged, input_shape, margins
from device.backends.quiet import muted
from device.errors import InputError, require

CPU = "CPUExecutionProvider"
# Not TensorRT, which declines activations whose zero point is not zero.
_CUDA = "CUDAExecutionProvider"
_FATAL_ONLY = 4


@cache
def load_runtime() -> ModuleType:
    """``onnxruntime``, silent and with its usage reports off."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    with muted():  # it warns of the GPUs that it failed to find, before a level can be set
        runtime = require("onnxruntime", "export")
    runtime.set_default_logger_severity(_FATAL_ONLY)
    runtime.disable_telemetry_events()
    return runtime


class OnnxBackend:
    name = "onnx"

    def __init__(self, graph: bytes, shape: tuple[int, ...] | None = None) -> None:
        wanted = os.environ.get("SZSCREEN_GPU") == "1"
        # A wheel lists what it was built with, whether or not the libraries and a GPU are there.
        if wanted and _CUDA in load_runtime().get_available_providers():
            with suppress(InputError, OSError):
                self._open_accelerated(graph, shape, [_CUDA, CPU])
                return
        self._open(graph, shape, [CPU], _options())
        self.provider = CPU

    def __call__(self, inputs: Floats) -> Floats:
        batch = as_batch(inputs, self._shape)
        try:
            logits = [self._session.run(self._outputs, {self._input: one})[0] for one in batch]
        except Exception as error:  # the runtime's errors share no narrower base
            raise damaged(self.name, error) from error
        return margins(self.name, logits)

    def bare_call(self, inputs: Floats) -> Callable[[], object]:
        (one,) = as_batch(inputs, self._shape)
        return partial(self._session.run, self._outputs, {self._input: one})

    def clone(self) -> Self:
        """A session can be run by several threads at once, so the weights need no copy."""
        return self

    def _open(
        self, graph: bytes, shape: tuple[int, ...] | None, providers: list[str], options: Any
    ) -> None:
        try:
            # The runtime's own fallback prints, and could change the provider in mid-recording.
            session = load_runtime().InferenceSession(graph, options, providers, enable_fallback=0)
            session.disable_fallback()
            inputs = [(port.name, port.shape) for port in session.get_inputs()]
            outputs = [(port.name, port.type) for port in session.get_outputs()]
        except Exception as error:
            raise damaged(self.name, error) from error
        self._shape = input_shape(self.name, [size for _, size in inputs], len(outputs), shape)
        if outputs[0][1] != "tensor(float)":
            raise damaged(self.name, f"its output is a {outputs[0][1]}, not two logits")
        self._session, self._input, self._outputs = session, inputs[0][0], [outputs[0][0]]
        self(np.zeros((1, *self._shape), dtype=np.float32))

    def _open_accelerated(
        self, graph: bytes, shape: tuple[int, ...] | None, providers: list[str]
    ) -> None:
        """A provider can load and then take no node, so ask a profile of the trial run."""
        with _profiling() as options:
            self._open(graph, shape, providers, options)
            events = _events(self._session)
        used = {event.get("args", {}).get("provider") for event in events}
        self.provider = "+".join(name for name in providers if name in used) or CPU


def operator_times(graph: bytes, inputs: Floats, runs: int) -> list[tuple[str, list[int], int]]:
    """Each node's operator, output shape and shortest time in microseconds, on the CPU."""
    with _profiling() as options:
        session = load_runtime().InferenceSession(graph, options, [CPU])
        for _ in range(runs):
            session.run(None, {session.get_inputs()[0].name: inputs})
        events = [event for event in _events(session) if event["name"].endswith("_kernel_time")]
    nodes: dict[str, tuple[str, list[int], int]] = {}
    for event in events:
        (shape,) = event["args"]["output_type_shape"][0].values()
        node = (event["args"]["op_name"], shape, event["dur"])
        nodes[event["name"]] = min(nodes.get(event["name"], node), node)
    return list(nodes.values())


@contextmanager
def _profiling() -> Iterator[Any]:
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        options = _options()
        options.enable_profiling, options.profile_file_prefix = True, f"{folder}/trial"
        yield options


def _events(session: Any) -> list[dict[str, Any]]:
    return json.loads(Path(session.end_profiling()).read_bytes())


def _options() -> Any:
    options = load_runtime().SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = _FATAL_ONLY
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.add_session_config_entry("session.inter_op.allow_spinning", "0")
    # The format that the bundle's checks have read, whatever else the bytes resemble.
    options.add_session_config_entry("session.load_model_format", "ONNX")
    return options
