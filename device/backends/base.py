"""What every back end offers, and the checks that they share."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from device.arrays import Floats
from device.errors import InputError

_MAX_INPUT_VALUES = 2**24


class Backend(Protocol):
    name: str  # "onnx" or "tflite"
    provider: str  # what really runs the graph

    def __call__(self, inputs: Floats) -> Floats:
        """Scaled inputs (n, *shape) to margins (n,)."""
        ...

    def bare_call(self, inputs: Floats) -> Callable[[], object]:
        """The runtime's own call on one window, (1, *shape), with nothing round it: for timing."""
        ...

    def clone(self) -> "Backend":
        """One that gives the same answers, and that another thread may use at the same time."""
        ...


def damaged(name: str, cause: object) -> InputError:
    detail = " ".join(str(cause).split())[:200].rstrip(".")
    return InputError(f"The model's {name} graph cannot be used: {detail}. Export it again.")


def input_shape(
    name: str, inputs: Sequence[Sequence[Any]], n_outputs: int, wanted: tuple[int, ...] | None
) -> tuple[int, ...]:
    """The shape of one window, given the shapes of a graph's ``inputs``."""
    if len(inputs) != 1 or n_outputs != 1:
        raise damaged(name, f"it has {len(inputs)} inputs and {n_outputs} outputs, not one of each")
    shape = tuple(inputs[0][1:])
    if wanted is not None and shape != tuple(wanted):
        raise damaged(name, f"it takes shape {shape}, and the front end gives {tuple(wanted)}")
    if not all(isinstance(n, int) and n > 0 for n in shape) or math.prod(shape) > _MAX_INPUT_VALUES:
        raise damaged(name, f"it takes shape {shape}")
    return shape


def as_batch(inputs: Floats, shape: tuple[int, ...]) -> Floats:
    """Shape (n, 1, *shape): the graphs take one window at a time."""
    batch = np.ascontiguousarray(inputs, dtype=np.float32)
    if batch.shape[1:] != shape:
        raise InputError(f"The graph takes shape {shape}, and was given {batch.shape[1:]}.")
    return batch[:, None]


def margins(name: str, logits: Sequence[np.ndarray]) -> Floats:
    """From each window's output, of shape (1, 2)."""
    found = []
    for pair in logits:
        if pair.shape != (1, 2):
            raise damaged(name, "its output is not two logits")
        # In Python's floats, which are quicker than NumPy for one window and do not warn.
        margin = pair.item(1) - pair.item(0)
        if not abs(margin) < 1e30:
            raise damaged(name, "its output is not finite")
        found.append(margin)
    return np.array(found, dtype=np.float32)
