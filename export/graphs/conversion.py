"""What the two converters share: their checks, their silence and their errors."""

import io
import logging
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout

import numpy as np
import torch
from torch import nn

from device.arrays import Floats
from device.backends.quiet import muted
from device.errors import InputError, SzscreenError
from training.networks.base import Network


def checked_calibration(network: nn.Module, calibration: Floats) -> Floats:
    """The windows as float32, once it is known that ``network`` takes them to two logits."""
    windows = np.array(calibration, dtype=np.float32, order="C")
    if windows.ndim < 2 or not windows.size or not np.isfinite(windows).all():
        raise InputError("Calibration needs at least one training window, and finite values only.")
    if any(layer.training for layer in network.modules()):
        raise InputError("The network is in training mode. Call eval() before converting it.")
    try:
        logits = float_logits(network, windows[:1])
    except RuntimeError as error:
        raise InputError(f"The network does not take shape {windows.shape[1:]}.") from error
    if logits.shape != (1, 2) or not np.isfinite(logits).all():
        raise InputError("The network does not give two finite logits for a window.")
    return windows


def device_form(network: nn.Module) -> nn.Module:
    network.to(memory_format=torch.contiguous_format)
    return network.for_device() if isinstance(network, Network) else network


def float_logits(network: nn.Module, windows: Floats) -> Floats:
    with torch.no_grad():
        return network(torch.tensor(windows)).numpy()


def answers_alike(changed: nn.Module, network: nn.Module, windows: Floats) -> bool:
    """Whether ``changed`` can stand for ``network``."""
    try:
        found = float_logits(changed, windows[:4])
    except (RuntimeError, AssertionError, ValueError):  # a layer insists on its size
        return False
    return np.allclose(found, float_logits(network, windows[:4]), rtol=1e-4, atol=1e-5)


def refuse_float(runtime: str, operators: Iterable[str]) -> None:
    if names := sorted(set(operators)):
        raise InputError(
            f"The network cannot be made full-integer for {runtime}: {', '.join(names)} would "
            "run in floating point. Replace those layers with ones that have INT8 kernels."
        )


@contextmanager
def converting(runtime: str) -> Iterator[None]:
    """Silence the converters, which write through every channel there is, and word their errors."""
    sys.stdout.flush()
    sys.stderr.flush()
    level, chatter = logging.root.manager.disable, io.StringIO()
    handlers = logging.root.handlers[:]
    logging.disable()
    try:
        with (
            muted(1),
            muted(2),
            redirect_stdout(chatter),
            redirect_stderr(chatter),
            warnings.catch_warnings(action="ignore"),
        ):
            yield
    except SzscreenError:
        raise
    except Exception as error:  # several libraries, with no base class in common
        cause = str(error.__cause__ or error).strip().partition("\n")[0][:300].rstrip(".")
        raise InputError(f"The network cannot be converted for {runtime}: {cause}.") from error
    finally:
        logging.root.handlers[:] = handlers  # a library's logging.warning() installs one
        logging.disable(level)
