"""Explanations of recordings, kept on disk. Nothing that goes wrong here is an error."""

import hashlib
import json
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np
import platformdirs

from device.atomic_write import write_atomically
from device.result import Explanation, Region
from device.signal.window import Window

#: Part of every key. Raise it when the file's layout changes, or the weights for the same input.
VERSION = 1
MAX_BYTES = 8 * 2**20  # about a thousand recordings


def folder() -> Path:
    return platformdirs.user_cache_path("szscreen") / "explanations"


def key(windows: Sequence[Window], *settings: object) -> str:
    """A name for these samples under these settings."""
    digest = hashlib.sha256(repr((VERSION, *settings)).encode())
    for window in windows:
        digest.update(repr((window.microvolts.shape, window.rate_hz)).encode())
        digest.update(np.ascontiguousarray(window.microvolts).data)
    return digest.hexdigest()


def load(name: str) -> Explanation | None:
    """The stored explanation, or None if there is no sound one."""
    path = folder() / name
    try:
        with path.open("rb") as file:
            checksum, _, content = file.read(MAX_BYTES).partition(b"\n")
    except OSError:
        return None
    if checksum != _checksum(name, content):
        return None
    with suppress(OSError):
        _mark_used(path)
    stored = json.loads(content)
    regions = tuple(Region(**r | {"hz": tuple(r["hz"])}) for r in stored["regions"])
    return Explanation(regions, stored["r2"], stored["samples"], cached=True)


def store(name: str, explanation: Explanation) -> None:
    content = json.dumps({"version": VERSION, **asdict(explanation)}).encode()
    home = folder()
    with suppress(OSError):
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        home.chmod(0o700)  # these are findings about people
        write_atomically(home / name, _checksum(name, content) + b"\n" + content)
        _mark_used(home / name)
        _trim(home)


def _mark_used(path: Path) -> None:
    """The longest unused go first. The file system's own clock is too coarse to order them."""
    os.utime(path, ns=(time.time_ns(),) * 2)


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).hexdigest().encode()


def _trim(home: Path) -> None:
    files = []
    for path in home.iterdir():
        with suppress(FileNotFoundError):  # another process may be trimming too
            status = path.stat()
            files.append((status.st_mtime_ns, status.st_size, path))
    total = 0
    for _, size, path in sorted(files, reverse=True):
        total += size
        if total > MAX_BYTES:
            path.unlink(missing_ok=True)
