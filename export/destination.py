"""Refuse a place to write before the work is done, and never write over something else."""

import os
from pathlib import Path

from device.errors import InputError


def check_destination(path: Path, kind: str, *suffixes: str) -> None:
    """A file that is there already may be replaced only if its name says that it is a ``kind``."""
    if path.is_dir() or (path.exists() and path.suffix.lower() not in suffixes):
        raise InputError(f"{path} exists and is not a {kind}. Give a name ending in {suffixes[0]}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder {path.parent} is read-only.")
