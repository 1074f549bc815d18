"""The Python interface to the measures alone: a recording in, and no classifier needed."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from device.measures.recording import Measurement, measure_source
from device.measures.reference import MIN_PEOPLE
from device.result import Note
from device.sources import open_recording


def measure(
    recording: Any,
    *,
    model: str | os.PathLike[str] | None = None,
    channels: Sequence[str] | None = None,
    rate: float | None = None,
    board: str | None = None,
    start: float | None = None,
    seconds: float | None = None,
) -> Measurement:
    """Measure band powers, the alpha peak, slowing and the aperiodic exponent.

    Parameters
    ----------
    recording
        A file, an MNE ``Raw``, or microvolts of shape (n_channels, n_samples), with any two or
        more scalp electrodes.
    model
        A bundle made by ``adapt``, to give percentiles among its healthy people.
    channels, rate, board, start, seconds
        As for ``Screener.diagnose``.
    """
    return Measurer(model).measure(
        recording, channels=channels, rate=rate, board=board, start=start, seconds=seconds
    )


class Measurer:
    """``measure`` for many recordings, with the bundle read once."""

    def __init__(self, model: str | os.PathLike[str] | None = None) -> None:
        self._reference = None
        self._warnings: tuple[Note, ...] = ()
        if model is None:
            return
        from device.bundle.catalog import find_any

        bundle = find_any(model if isinstance(model, str) else Path(model))
        self._reference = bundle.reference
        if bundle.reference is None:
            message = (
                f"There are no percentiles: {bundle.name} holds no reference. szscreen adapt "
                f"makes one from {MIN_PEOPLE} or more of this clinic's healthy people."
            )
            self._warnings = (Note("no-percentiles", message),)

    def measure(
        self,
        recording: Any,
        *,
        rate: float | None = None,
        start: float | None = None,
        **reading: Any,
    ) -> Measurement:
        with open_recording(recording, rate_hz=rate, start_s=start, **reading) as source:
            found = measure_source(source, self._reference)
        return replace(found, warnings=found.warnings + self._warnings)
