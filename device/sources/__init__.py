"""Recordings and boards, each as a stream of chunks."""

import math
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from device.errors import InputError
from device.sources.base import Source
from device.sources.bids import read_sidecars
from device.sources.formats import is_recording, lab_format, open_file
from device.sources.given import Given
from device.sources.rules.recording import Recording

__all__ = ["is_recording", "lab_format", "open_recording"]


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
    start_s, seconds = start_s or 0.0, math.inf if seconds is None else seconds
    if not 0 <= start_s < math.inf:
        raise InputError(f"--start is {start_s:g}, and must be zero or more seconds.")
    if not seconds > 0:
        raise InputError(f"--seconds is {seconds:g}, and must be above zero.")
    with ExitStack() as resources:
        # Whoever has a Raw has imported MNE already.
        if (mne := sys.modules.get("mne")) and isinstance(recording, mne.io.BaseRaw):
            from device.sources.lab.mne_raw import RawSource

            name = str(next(filter(None, recording.filenames), "MNE Raw"))
            given = Given(name, channels, rate_hz, board)
            reader: Source = RawSource(recording, given)
        elif isinstance(recording, np.ndarray):
            from device.sources.lab.array import ArraySource

            given = Given("array", channels, rate_hz, board)
            reader = ArraySource([recording], given)
        elif isinstance(recording, str | os.PathLike):
            name = os.fsdecode(recording)
            given = Given(name, channels, rate_hz, board, read_sidecars(Path(name)))
            reader = open_file(given, resources)
        else:
            raise InputError(
                "A recording is a path, an MNE Raw or a NumPy array, and this is of type "
                f"{type(recording).__name__}."
            )
        resources.enter_context(reader)
        return Recording(reader, given.sidecars, start_s, start_s + seconds, resources)
