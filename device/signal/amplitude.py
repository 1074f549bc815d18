"""Is a recording about as large as EEG? If not, its unit is probably wrong."""

import math
import statistics

from device.measurement import Measures
from device.result import Note

# RMS at 1-24 Hz of the median electrode, after an average reference. Resting EEG has 2 to 15 uV,
# and heavy cleaning leaves as little as 0.2. Moscow's format states no unit, and reaches 450.
_SMALLEST_UV, _LARGEST_UV, _LARGEST_EEA = 0.15, 280.0, 500.0


def amplitude_warnings(measures: Measures | None, origin: str | None) -> list[Note]:
    """The warning for a recording that is about a hundred times too small or too large."""
    if measures is None:
        return []
    size = math.sqrt(statistics.median(sum(bands.values()) for bands in measures.power.values()))
    if _SMALLEST_UV <= size <= (_LARGEST_EEA if origin == "eea" else _LARGEST_UV):
        return []
    likely = "volts or millivolts" if size < _SMALLEST_UV else "nanovolts or an amplifier's counts"
    message = (
        f"The signal measures {size:.3g} uV, where EEG has about 10, so its unit is probably "
        f"wrong: the numbers may be {likely}. Absolute powers are then wrong too; ratios are not."
    )
    return [Note("implausible-amplitude", message)]
