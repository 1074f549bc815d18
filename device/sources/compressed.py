"""Gzip, unpacked to a temporary file within limits."""

import gzip
import os
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from device.errors import InputError
from device.limits import check_unpacked
from device.sources.text import open_binary

_BLOCK_BYTES = 2**20


@dataclass(frozen=True, slots=True)
class Unpacked(os.PathLike[str]):
    """Opens as the temporary file, and reads in a message as the user's own."""

    path: Path
    name: str

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


def is_gzip(start: bytes) -> bool:
    return start.startswith(b"\x1f\x8b")


@contextmanager
def unpacked(name: str) -> Iterator[Unpacked]:
    with tempfile.TemporaryDirectory(prefix="szscreen-") as folder:
        inner = Path(re.sub(r"\.gz$", "", Path(name).name, flags=re.IGNORECASE))
        path = Path(folder, "unpacked" + inner.suffix)
        with open_binary(name) as packed:
            try:
                with gzip.open(packed) as source, path.open("wb") as target:
                    while block := source.read(_BLOCK_BYTES):
                        check_unpacked(name, target.tell() + len(block), packed.tell())
                        target.write(block)
            except (gzip.BadGzipFile, EOFError, zlib.error) as error:
                raise InputError(
                    f"{name} is a truncated or damaged gzip file. Copy or download it again."
                ) from error
            except OSError as error:
                raise InputError(f"{name} cannot be unpacked: {error.strerror}.") from error
        yield Unpacked(path, name)
