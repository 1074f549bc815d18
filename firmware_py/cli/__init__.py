"""``szscreen serve`` and ``szscreen appliance``. These modules import on the base install."""

import sys

from device.errors import InputError


def refuse_windows() -> None:
    """The store and the model's swap rest on POSIX file locks."""
    if sys.platform == "win32":
        raise InputError(
            "The appliance does not run on Windows. Use Linux or WSL for it; "
            "szscreen stream and szscreen diagnose work here."
        )
