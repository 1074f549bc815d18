"""Where to train, and in what precision. A choice can be made without loading torch."""

import ctypes
import platform
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING

from device.errors import InputError
from training.progress import log

if TYPE_CHECKING:
    import torch

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # of malloc.h
_LARGEST_KEPT = 32 << 20  # the most that glibc allows

_choice = ContextVar("device", default="auto")


@contextmanager
def using_device(name: str) -> Iterator[None]:
    """Make ``pick_device`` give this one. A GPU that cannot be used is refused at once."""
    if not re.fullmatch(r"auto|cpu|mps|cuda(:(0|[1-9]\d?))?", name):
        raise InputError(f"There is no device {name!r}. Choose auto, cpu, cuda, cuda:N or mps.")
    if name not in ("auto", "cpu") and (fault := _why_not(name)):
        raise InputError(f"Cannot train on {name}: {fault}. Use --device cpu, or leave it out.")
    token = _choice.set(name)
    try:
        yield
    finally:
        _choice.reset(token)


def pick_device() -> "torch.device":
    import torch

    if (name := _choice.get()) == "auto":
        name = next((gpu for gpu in ("cuda", "mps") if _found(gpu) and _works(gpu)), "cpu")
    return torch.device(name)


def mixed_precision(device: "torch.device") -> "torch.dtype | None":
    """The half-size type, where the hardware computes in it. Emulated, it is far slower."""
    import torch

    if device.type == "cuda":
        with torch.cuda.device(-1 if device.index is None else device.index):  # -1: as it is
            native = torch.cuda.is_bf16_supported(including_emulation=False)
        return torch.bfloat16 if native else torch.float16
    if device.type == "cpu" and torch.cpu._is_avx512_bf16_supported():
        return torch.bfloat16
    return None


@contextmanager
def one_thread() -> Iterator[None]:
    import torch

    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


@cache
def keep_freed_memory() -> None:
    """Otherwise glibc returns each step's maps to the system, and the next faults them in again."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_KEPT)
        libc.mallopt(_M_TRIM_THRESHOLD, 16 * _LARGEST_KEPT)


def _why_not(name: str) -> str | None:
    try:
        import torch
    except ModuleNotFoundError:
        return "torch is not installed, and only deep networks use a GPU"
    kind, _, number = name.partition(":")
    if not _found(kind):
        return f"torch {torch.__version__} finds no such GPU"
    if number and int(number) >= (count := torch.cuda.device_count()):
        return f"torch finds {count} GPU(s), numbered from 0"
    return _trial(name)


def _found(kind: str) -> bool:
    import torch

    return torch.cuda.is_available() if kind == "cuda" else torch.backends.mps.is_available()


@cache
def _works(name: str) -> bool:
    if fault := _trial(name):
        log.warning("Not using %s: %s.", name, fault)
    return not fault


def _trial(name: str) -> str | None:
    """A torch that was not built for a GPU still calls it available, and fails at first use."""
    import torch

    try:
        with warnings.catch_warnings(action="ignore"):
            ones = torch.ones((1, 1, 2, 2), device=name)
            torch.nn.functional.conv2d(ones, ones).item()
    except (RuntimeError, AssertionError) as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        return f"torch {torch.__version__} cannot run on it ({cause})"
    return None
