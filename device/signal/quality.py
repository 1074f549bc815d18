"""Is a window EEG? Every test is a ratio, so none depends on the amplitude scale."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from device.arrays import Floats
from device.signal.bridges import Pair, find_bridges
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
_STATES = np.array([*FAULTS, OK])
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
    n_channels, n_frames, n_hz = window.stft.shape
    squares = np.square(window.stft.view(np.float32)).reshape(-1, 2 * n_hz)
    by_frame = (_range_sums(n_hz) @ squares.T).reshape(-1, n_channels, n_frames)
    eeg, _, fast, hum_50, hum_60 = by_frame.sum(axis=2)
    median = np.sort(eeg)[n_channels // 2]
    usual_frame = np.sort(by_frame[0], axis=1)[:, n_frames // 2]

    found = np.zeros((len(_STATES), n_channels), dtype=bool)
    railed, flat, mains, muscle, noisy, blink, bridged, ok = found
    flat[:] = eeg <= median / _NOISY_RATIO**2
    if window.railed is not None and window.flat is not None:
        railed |= window.railed
        flat |= window.flat
    mains[:] = hum_50 + hum_60 > _MAINS_RATIO * eeg
    muscle[:] = fast > _MUSCLE_RATIO * eeg
    noisy[:] = eeg > _NOISY_RATIO * median
    blink[:] = by_frame[1].max(axis=1) > _BLINK_RATIO * usual_frame
    bridges = find_bridges(window.stft, ~np.logical_or.reduce(found))
    for pair in bridges:
        bridged[list(pair)] = True
    ok[:] = True
    return Quality(tuple(_STATES[found.argmax(axis=0)].tolist()), bridges)
