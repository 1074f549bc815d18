"""A user's own network, named as ``package.module:Class`` and built as braindecode's are."""

import inspect
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn.utils import parametrize

from device.errors import InputError
from training.networks.batch_norm import BatchNormed

_DOTTED = r"[^\W\d]\w*(\.[^\W\d]\w*)*"


class External(BatchNormed):
    """Takes waveforms of ``shape``, (n_chans, n_times).

    Building it imports ``target``, which must come from the user and never from a stored file.
    """

    def __init__(self, shape: tuple[int, ...], target: str, rate_hz: int) -> None:
        super().__init__()
        self.shape, self.target, self.rate_hz = shape, target, rate_hz
        self.inner = _build(target, shape, rate_hz)
        self._try_out()

    def forward(self, inputs: Tensor) -> Tensor:
        logits = self.inner(inputs)
        return logits if logits.ndim == 2 else logits.flatten(1)

    def for_device(self) -> nn.Module:
        """With constrained weights fixed as they stand, and no log-softmax to end on."""
        # Not a deep copy: that shares a constrained layer's class, which is altered below.
        with torch.random.fork_rng(devices=[]):
            twin = External(self.shape, self.target, self.rate_hz)
        twin.load_state_dict(self.state_dict())
        for layer in list(twin.modules()):
            for name in list(getattr(layer, "parametrizations", ())):
                parametrize.remove_parametrizations(layer, name)
        *_, (path, last) = twin.named_modules()
        if isinstance(last, nn.LogSoftmax):  # it leaves the margin as it is
            twin.set_submodule(path, nn.Identity())
        return twin.eval()

    def _try_out(self) -> None:
        """This also gives lazy layers their sizes."""
        windows = torch.randn((2, *self.shape), generator=torch.Generator().manual_seed(0))
        with _blaming(f"{self.target} fails on windows of shape {tuple(windows.shape)}"):
            self.inner.eval()
            with torch.no_grad():
                logits = self.inner(windows)
            self.inner.train()
        if not isinstance(logits, Tensor) or logits.shape[:2] != (2, 2) or logits.numel() != 4:
            found = tuple(logits.shape) if isinstance(logits, Tensor) else type(logits).__name__
            raise InputError(
                f"{self.target} returns {found} for 2 windows. It must return one tensor of "
                "logits, of shape (n_windows, n_outputs)."
            )
        if not any(weights.requires_grad for weights in self.parameters()):
            raise InputError(f"{self.target} has no parameters to train.")


def _build(target: str, shape: tuple[int, ...], rate_hz: int) -> nn.Module:
    kind = _find_class(target)
    n_chans, n_times = shape
    arguments = {"n_chans": n_chans, "n_times": n_times, "n_outputs": 2}
    if "sfreq" in inspect.signature(kind).parameters:
        arguments["sfreq"] = rate_hz
    listed = ", ".join(f"{name}={value}" for name, value in arguments.items())
    with _blaming(f"{target} cannot be built with {listed}"):
        return kind(**arguments)


def _find_class(target: str) -> type[nn.Module]:
    if not re.fullmatch(f"{_DOTTED}:{_DOTTED}", target) or ".py:" in target:
        raise InputError(
            f"{target!r} is not of the form package.module:Class. "
            "For the class Net in the file nets.py here, write nets:Net."
        )
    module, _, name = target.partition(":")
    with _blaming(f"Cannot import {target}"):
        _look_in_working_folder(module.partition(".")[0])
        found: object = import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
    if not (isinstance(found, type) and issubclass(found, nn.Module)):
        raise InputError(f"{target} is not a subclass of torch.nn.Module.")
    return found


def _look_in_working_folder(package: str) -> None:
    """An installed command has no working folder on its path. It goes last, to shadow nothing."""
    here = str(Path.cwd())
    if package in sys.modules or find_spec(package):
        return
    if PathFinder.find_spec(package, [here]):
        sys.path.append(here)


@contextmanager
def _blaming(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the user's code may raise anything
        cause = str(error).strip().partition("\n")[0][:300].rstrip(".")
        raise InputError(f"{what}: {type(error).__name__}: {cause}.") from error
