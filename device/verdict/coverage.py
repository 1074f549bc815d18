"""How much of a recording was usable, and how its electrodes fared."""

from collections.abc import Sequence

from device.signal.electrode_tally import ElectrodeTally
from device.signal.quality import Quality
from device.signal.window import Window


class Coverage:
    def __init__(self, electrodes: Sequence[str]) -> None:
        self.tally = ElectrodeTally(electrodes)
        self.used = self.rejected = 0
        self.clean_s = 0.0
        self._clean_until_s = 0.0

    def cover(self, window: Window, quality: Quality) -> None:
        self.tally.add(quality)
        self.used += 1
        end_s = window.start_s + window.duration_s
        self.clean_s = round(self.clean_s + end_s - max(window.start_s, self._clean_until_s), 6)
        self._clean_until_s = end_s

    def reject(self, quality: Quality) -> None:
        self.tally.add(quality)
        self.rejected += 1
