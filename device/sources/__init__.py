"""Recordings and boards, each as a stream of chunks. A reader is imported when it is needed."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from device.electrodes import mixed_references
from device.errors import InputError
from device.result import Note
from device.sources.base import Source
from device.sources.edf.header import is_edf
from device.sources.excerpt import Excerpt
from device.sources.given import Given
from device.sources.text import open_binary

# The other files of a recording, and the one that describes them.
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def open_recording(
    recording: Any,
    *,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    board: str | None = None,
    start_s: float | None = None,
    seconds: float | None = None,
) -> Source:
    """Open a path, recognised by its content, an MNE ``Raw``, or an array.

    ``channels`` (in file order, with ``-`` for one to leave out), ``rate_hz`` and ``board`` supply
    what the recording does not state. An array is in microvolts, with the shape (n_channels,
    n_samples). ``start_s`` and ``seconds`` choose a part, by the recording's time, gaps included.
    """
    if isinstance(channels, str):
        channels = channels.split(",")
    # Whoever has a Raw has imported MNE already.
    if (mne := sys.modules.get("mne")) and isinstance(recording, mne.io.BaseRaw):
        from device.sources.mne_raw import RawSource

        name = str(next(filter(None, recording.filenames), "MNE Raw"))
        source: Source = RawSource(recording, Given(name, channels, rate_hz, board))
    elif isinstance(recording, np.ndarray):
        from device.sources.array import ArraySource

        source = ArraySource(recording, Given("The array", channels, rate_hz, board))
        source.name = "array"
    elif isinstance(recording, str | os.PathLike):
        source = _open_file(Given(os.fsdecode(recording), channels, rate_hz, board))
    else:
        raise InputError(
            "A recording is a path, an MNE Raw or a NumPy array, and this is of type "
            f"{type(recording).__name__}."
        )
    if references := mixed_references(source.channels):
        message = (
            f"The electrodes are against different references ({', '.join(references)}), and the "
            "models expect one. Export the recording against a single reference if you can."
        )
        source.warnings.append(Note("mixed-references", message))
    return source if start_s is None and seconds is None else Excerpt(source, start_s, seconds)


def _open_file(given: Given) -> Source:
    with open_binary(given.name) as file:
        start = file.read(256)
    path = Path(given.name)
    if is_edf(start):
        from device.sources.edf.source import EdfSource

        return EdfSource(given)
    suffix = _COMPANIONS.get(path.suffix.lower())
    if suffix and path.with_suffix(suffix).is_file():
        path = path.with_suffix(suffix)
        with open_binary(path) as file:
            start = file.read(256)
    if kind := lab_format(path, start):
        from device.sources.mne_raw import open_with_mne

        return open_with_mne(path, kind, given)
    if suffix and b"\0" in start:
        raise InputError(f"{given.name} cannot be read without its {suffix} file beside it.")
    return _open_text(path, given)


def lab_format(path: Path, start: bytes) -> str | None:
    """The name of the format, if it is one that MNE reads for us."""
    if re.match(rb"(\xef\xbb\xbf)?Brain ?Vision .*Header File", start):
        return "BrainVision"
    if start.startswith(b"MATLAB "):
        return "EEGLAB"
    if start.startswith(b"\0\0\0\x64\0\0\0\x1f") or path.name.lower().endswith(".fif.gz"):
        return "FIF"
    return None


def _open_text(path: Path, given: Given) -> Source:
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
