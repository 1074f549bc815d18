"""Bytes to lines: the one place that deals with encodings and line endings."""

import codecs
import io
import os
import stat
from collections.abc import Generator
from pathlib import Path
from typing import BinaryIO

from device.errors import InputError
from device.limits import MAX_LINE_CHARACTERS

File = str | os.PathLike[str]

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet workbook; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\x89HDF": "an HDF5 file of no EEG format that szscreen reads; export it as EDF or CSV",
    b"\x80\x04\x95": "a Python pickle, which can run code; save the samples with numpy.save",
    b"%PDF": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
}
_CONTROL_BYTES = bytes([*range(9), *range(14, 26), *range(28, 32)])


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Digits and electrode names are the same in every legacy code page, so any one will do."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("szscreen-legacy", _as_windows_1252)


def decode(raw: bytes) -> str:
    """Text that is UTF-8 or in a legacy code page, and does not say which."""
    return raw.decode("utf-8", "szscreen-legacy")


def open_binary(path: File) -> BinaryIO:
    """Open an ordinary file that holds something, or say why not."""
    try:
        status = os.stat(path)  # noqa: PTH116 - Path("") would be the current folder
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name the files in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a pipe or a device. Save its content to a file first.")
        if not status.st_size:
            raise InputError(f"{path} is empty.")
        return open(path, "rb")  # noqa: PTH123
    except (FileNotFoundError, NotADirectoryError, ValueError) as error:
        raise InputError(f"{path} does not exist.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def beside(path: Path, name: str) -> Path | None:
    """The file of that name in the same folder. Windows, where most are made, ignores case."""
    try:
        if (path.parent / name).is_file():
            return path.parent / name
        others = (other for other in path.parent.iterdir() if other.name.lower() == name.lower())
        return next(filter(Path.is_file, others), None)
    except OSError:
        return None


def line_blocks(path: File) -> Generator[list[str], None, None]:
    """Yield every line, without its ending, in lists of bounded size."""
    with open_binary(path) as file:
        encoding = _encoding(path, file.read(4096))
        file.seek(0)
        errors = "szscreen-legacy" if encoding == "utf-8" else "replace"
        with io.TextIOWrapper(file, encoding, errors) as text:
            rest, count = "", 0
            while block := text.read(MAX_LINE_CHARACTERS):
                # Ctrl-Z ends a DOS file, and joined files have byte-order marks inside them.
                *lines, rest = (rest + block.replace("\ufeff", "").replace("\x1a", "")).split("\n")
                # Only a line that began in an earlier block can be longer than a block.
                if len(lines[0] if lines else rest) > MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"Line {count + 1} of {path} is longer than the limit of "
                        f"{MAX_LINE_CHARACTERS} characters. A recording needs one row a sample."
                    )
                count += len(lines)
                if lines:
                    yield lines
            if rest:
                yield [rest]


def is_binary(start: bytes) -> bool:
    """Whether a file that begins so is not text in any encoding."""
    return _text_encoding(start) is None


def _text_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 100:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if len(start.translate(None, _CONTROL_BYTES)) >= 0.99 * len(start) else None


def _encoding(path: File, start: bytes) -> str:
    for mark, kind in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {kind}.")
    if (encoding := _text_encoding(start)) is None:
        raise InputError(
            f"{path} is not text, nor EDF, BDF or another format that szscreen reads. "
            "Export it as EDF or CSV."
        )
    return encoding
