"""A serial port that is ours alone, and is found again after it has been replugged."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from device.errors import BoardError

BY_ID = Path("/dev/serial/by-id")


def lasting_name(port: str) -> str:
    """The link that udev keeps to this dongle, which may come back as ttyUSB1. Or else ``port``."""
    device = os.path.realpath(port)
    links = (link for link in sorted(BY_ID.glob("*")) if os.path.realpath(link) == device)
    return str(next(links, port))


@contextmanager
def locked(port: str) -> Iterator[None]:
    """BrainFlow takes no lock, so a second process would reset the board under the first."""
    if sys.platform == "win32":  # where a port opens only once
        yield
        return
    import fcntl

    try:
        descriptor = os.open(port, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
    except (OSError, ValueError):  # BrainFlow's own attempt will name the cause
        yield
        return
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BoardError(
                f"{port} is in use by another program, such as the appliance or a second "
                "szscreen stream. End that one first."
            ) from None
        yield
    finally:
        os.close(descriptor)
