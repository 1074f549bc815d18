"""The Python interface to the measures alone."""

import os
from collections.abc import Sequence
from typing import Any

from device.measures.recording import Measurement, measure_source
from device.sources import open_recording


def measure(
    recording: Any,
    *,
    model: str | os.PathLike[str] | None = None,
    channels: Sequence[str] | None = None,
    rate: float | None = None,
    board: str | None = None,
) -> Measurement:
    """Measure a recording's band powers, alpha peak, slowing and aperiodic exponent."""
    with open_recording(recording, channels=channels, rate_hz=rate, board=board) as source:
        return measure_source(source)
