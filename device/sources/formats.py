"""Which reader a file needs, judged by its content. A reader is imported when it is needed."""

import re
from contextlib import ExitStack
from pathlib import Path

from device.errors import InputError
from device.sources.base import Source
from device.sources.compressed import is_gzip, unpacked
from device.sources.edf.header import is_edf
from device.sources.given import Given
from device.sources.text import File, beside, is_binary, open_binary

# The other files of a recording, and the ones that may describe them.
_COMPANIONS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".dat": (".vhdr", ".lay", ".dap"),
    ".seg": (".vhdr",),
    ".vmrk": (".vhdr",),
    ".fdt": (".set",),
}
_SIGNATURES = {
    "BrainVision": rb"(\xef\xbb\xbf)?Brain ?Vision .*Header File",
    "MATLAB": rb"MATLAB \d",
    "FIF": rb"\0\0\0\x64\0\0\0\x1f",
    "Nihon Kohden": rb"(EEG-\d{4}|QI-403A|DAE-2100)[A-Z ]{1,3}V0\d\.\d\d",
    "GDF": rb"GDF \d\.\d\d",
}
# Formats that MNE knows by their names alone.
_SUFFIXES = {
    **dict.fromkeys((".cdt", ".dap", ".rs3", ".cef", ".dpa"), "Curry"),
    **{".ahdr": "BrainVision AHDR", ".lay": "Persyst", ".cnt": "Neuroscan or ANT Neuro"},
    **{".mff": "EGI", ".nedf": "NEDF", ".nxe": "eXimia", ".ns3": "Blackrock", ".mefd": "MEF"},
    **{".ds": "CTF", ".sqd": "KIT", ".con": "KIT"},
}
# The same, where the name is too common to go by unless the file is binary.
_BINARY_SUFFIXES = {".raw": "EGI", ".data": "Nicolet", ".dat": "BCI2000", ".bin": "Artemis or FIL"}
_RECORDINGS = {".edf", ".bdf", ".gdf", ".eea", ".csv", ".tsv", ".txt", ".easy", ".vhdr", ".set"}
_RECORDINGS |= {".fif", ".mat", ".npy", ".xdf", ".xdfz", ".eeg", *_SUFFIXES} - {
    ".dap",
    ".rs3",
    ".cef",
    ".dpa",
}


def lab_format(path: Path, start: bytes) -> str | None:
    """The name of the format, if it is one whose reader may open other files too."""
    suffix = path.suffix.lower()
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if path.name.lower().endswith(".fif.gz"):
        return "FIF"
    if kind := next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start)), None):
        return kind
    if suffix == ".dat":
        return _BINARY_SUFFIXES[suffix] if b"HeaderLen=" in start else None
    return _BINARY_SUFFIXES.get(suffix) if is_binary(start) else None


def is_recording(path: Path) -> bool:
    """By name alone, whether this is the file to open: not a sidecar, nor a header's samples."""
    name = Path(re.sub(r"\.gz$", "", path.name.lower()))
    if re.search(r"(channels|events|electrodes|scans|sessions|participants)\.tsv$", name.name):
        return False
    headers = _COMPANIONS.get(name.suffix, ())
    if any(beside(path, path.stem + suffix) for suffix in headers):
        return False
    return name.suffix in _RECORDINGS


def open_file(given: Given, resources: ExitStack) -> Source:
    """``resources`` takes whatever must last as long as the source does."""
    path = Path(given.name)
    if path.suffix.lower() in _SUFFIXES and path.is_dir():
        return _open_lab(path, _SUFFIXES[path.suffix.lower()], given)
    start = _start(given.name)
    if is_gzip(start):
        inner = resources.enter_context(unpacked(given.name))
        return _open_unpacked(inner, path, given)
    if source := _open_alone(path, start, given):
        return source
    headers = _COMPANIONS.get(path.suffix.lower(), ())
    if not lab_format(path, start):
        for header in filter(None, (beside(path, path.stem + suffix) for suffix in headers)):
            path, start = header, _start(header)
            break
    if kind := lab_format(path, start):
        return _open_lab(path, kind, given)
    if headers and is_binary(start) and path.suffix.lower() != ".dat":
        raise InputError(
            f"{given.name} has no header of its own, and cannot be read without its {headers[0]} "
            "file beside it."
        )
    return _open_text(path, given)


def _start(path: File) -> bytes:
    with open_binary(path) as file:
        return file.read(256)


def _open_unpacked(inner: File, packed: Path, given: Given) -> Source:
    start = _start(inner)
    if packed.name.lower().endswith(".fif.gz"):
        return _open_lab(packed, "FIF", given)  # MNE looks for its other parts beside it
    if source := _open_alone(inner, start, given):
        return source
    kind = lab_format(Path(inner), start)
    if kind == "MATLAB":
        from device.sources.lab.matlab import open_matlab

        return open_matlab(Path(inner), given, alone=True)
    if kind:
        raise InputError(f"{given.name} holds a {kind} file. Unpack it beside its other files.")
    return _open_text(inner, given)


def _open_alone(path: File, start: bytes, given: Given) -> Source | None:
    """The binary formats that are always one file."""
    if is_edf(start):
        from device.sources.edf.source import EdfSource

        return EdfSource(path, given)
    if start.startswith(b"\x93NUMPY"):
        from device.sources.lab.array import open_npy

        return open_npy(path, given)
    if start.startswith(b"XDF:"):
        from device.sources.xdf import XdfSource

        return XdfSource(path, given)
    return None


def _open_lab(path: Path, kind: str, given: Given) -> Source:
    if kind == "BrainVision":
        from device.sources.lab.brainvision import BrainVisionSource

        return BrainVisionSource(path, given)
    if kind == "MATLAB":
        from device.sources.lab.matlab import open_matlab

        return open_matlab(path, given)
    from device.sources.lab.mne_raw import open_with_mne

    return open_with_mne(path, kind, given)


def _open_text(path: File, given: Given) -> Source:
    from device.sources.tables.eea import EeaSource, is_one_column
    from device.sources.tables.table import read_head, sniff

    head = read_head(path)
    if not head:
        raise InputError(f"{given.name} is empty.")
    if is_one_column(lines := list(head.values())):
        return EeaSource(path, lines, given)

    from device.sources.board_files import open_board_file
    from device.sources.tables.columns import ColumnSource

    table = sniff(given.name, path, head)
    return open_board_file(table, given) or ColumnSource(table, given)
