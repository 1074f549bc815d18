"""Is a window EEG? Every test is a ratio, so none depends on the amplitude scale."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from device.arrays import Floats
from device.signal.bridges import Distances, Pair
from device.signal.spectra import row_means
from device.signal.window import Window

OK = "ok"

#: What each fault looks like, and what to do about it.
FAULTS = {
    "railed": "on the amplifier's rail; reseat the electrode and check the reference",
    "flat": "flat; check the lead and its plug",
    "mains": "swamped by mains hum; lower the impedance and move away from power cables",
    "muscle": "full of muscle activity or noise; relax the jaw and neck, and check the contact",
    "noisy": "far larger than the other electrodes; reseat the electrode",
    "blink": "disturbed by blinks or movement; keep the eyes closed and sit still",
    "bridged": "bridged, so both carry one signal; wipe away the gel between them",
}

#: More bad electrodes than this, and the window is rejected rather than repaired.
MAX_REPAIRED = 1

# Power around 50 or 60 Hz, to power at 1-24 Hz. Unfiltered boards reach 300 over sound EEG.
_MAINS_RATIO = 400.0
_MUSCLE_RATIO = 0.6  # power at 25-45 Hz, to power at 1-24 Hz; white noise gives 0.87
_NOISY_RATIO = 40.0  # power at 1-24 Hz, to the median electrode's; its inverse squared is flat
_BLINK_RATIO = 15.0  # the largest frame's power at 1-4 Hz, to the median frame's at 1-24 Hz
# Each from a frequency up to another: EEG, blinks, muscle, and the two kinds of mains.
_RANGES_HZ = ((1, 24), (1, 4), (25, 45), (48, 53), (58, 63))


@dataclass(frozen=True, slots=True)
class Quality:
    """The state of each electrode in one window: ``OK`` or a key of ``FAULTS``."""

    states: tuple[str, ...]
    bridges: tuple[Pair, ...] = ()  # the rows of each bridged pair

    @property
    def bad(self) -> list[int]:
        return [row for row, state in enumerate(self.states) if state != OK]

    @property
    def rejected(self) -> str | None:
        """The most frequent fault, if the window is beyond repair."""
        faults = [state for state in self.states if state != OK]
        return max(faults, key=faults.count) if len(faults) > MAX_REPAIRED else None


@cache
def _range_sums(n_hz: int) -> Floats:
    """Takes a frame's squared real and imaginary parts to its power in each range."""
    hz = np.arange(2 * n_hz) // 2
    return np.array([(low <= hz) & (hz < high) for low, high in _RANGES_HZ], dtype=np.float32)


def assess(window: Window) -> Quality:
    """Judge each electrode. Where several faults apply, the first in ``FAULTS`` is named."""
    return Inspection(window).quality(len(window.microvolts))


class Inspection:
    """The work on a window that does not depend on which of its electrodes are judged together.

    What follows the sums is in Python's floats, which are quicker than NumPy for so few.
    """

    def __init__(self, window: Window) -> None:
        n_channels, n_frames, n_hz = window.stft.shape
        squares = np.square(window.stft.view(np.float32)).reshape(-1, 2 * n_hz)
        by_frame = (_range_sums(n_hz) @ squares.T).reshape(-1, n_channels, n_frames)
        self._eeg, _, fast, hum_50, hum_60 = row_means(by_frame).tolist()
        by_frame[:2].sort()
        usual, slow = by_frame[0, :, n_frames // 2].tolist(), by_frame[1, :, -1].tolist()
        self._alone = list(map(_own_state, self._eeg, fast, hum_50, hum_60, usual, slow))
        for fault, stuck in (("flat", window.flat), ("railed", window.railed)):
            for row in () if stuck is None else stuck.nonzero()[0]:
                self._alone[row] = fault
        self._distances = Distances(window.stft)

    def quality(self, n_rows: int) -> Quality:
        """Of the first ``n_rows`` electrodes, as if there were no others."""
        states, eeg = self._alone[:n_rows], self._eeg[:n_rows]
        median = sorted(eeg)[n_rows // 2]
        least, most = median / _NOISY_RATIO**2, median * _NOISY_RATIO
        for row, power in enumerate(eeg):
            if power <= least and states[row] != "railed":
                states[row] = "flat"
            elif power > most and states[row] in (OK, "blink"):
                states[row] = "noisy"
        bridges = self._distances.bridges([row for row, state in enumerate(states) if state == OK])
        for first, second in bridges:
            states[first] = states[second] = "bridged"
        return Quality(tuple(states), bridges)


def _own_state(
    eeg: float, fast: float, hum_50: float, hum_60: float, usual_frame: float, largest_slow: float
) -> str:
    if hum_50 + hum_60 > _MAINS_RATIO * eeg:
        return "mains"
    if fast > _MUSCLE_RATIO * eeg:
        return "muscle"
    return "blink" if largest_slow > _BLINK_RATIO * usual_frame else OK
