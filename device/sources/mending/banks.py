"""Tell from a Cyton's samples whether a Daisy is on it, which BrainFlow does not check.

With a Daisy, the two banks of eight inputs take turns in the 250 packets of a second. Read as one
signal, their difference in offset and in EEG then appears mirrored below 125 Hz, where the
converter's own filter leaves next to nothing.
"""

import numpy as np

from device.arrays import Doubles
from device.errors import InputError

PACKETS = 250  # that are needed; so the spectrum has a line for each hertz

# All clear of the mains, of its harmonics and of their mirror images.
_EEG_HZ = np.r_[8:18]
_MIRRORED_HZ = np.r_[107:118, 123:126]
_EMPTY_HZ = np.r_[78:97]


def check_banks(name: str, microvolts: Doubles) -> None:
    """Refuse the first second of 8 inputs that are really 16, or of 16 that are really 8."""
    has_daisy = len(microvolts) == 16
    if has_daisy:
        microvolts = np.stack([microvolts[8:], microvolts[:8]], axis=2).reshape(8, -1)
    packets = microvolts[:, :PACKETS]
    packets = packets[(np.abs(packets) < 1e12).all(axis=1)]
    packets = packets[np.ptp(packets, axis=1) > 0]
    centred = packets - packets.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred * np.hanning(PACKETS))) ** 2
    eeg, mirrored, empty = (power[:, hz].mean(axis=1) for hz in (_EEG_HZ, _MIRRORED_HZ, _EMPTY_HZ))
    alike = mirrored < 0.003 * eeg
    if has_daisy and len(packets) >= 4 and alike.all():
        raise InputError(
            f"Inputs 9-16 of {name} only repeat inputs 1-8, so the Cyton sees no Daisy. "
            "Use --board cyton, or switch it off and seat the Daisy again."
        )
    if not has_daisy and np.count_nonzero((mirrored > 5 * empty) & ~alike) > len(packets) / 2:
        raise InputError(
            f"The samples of {name} alternate between two sets of electrodes, so the Cyton has a "
            "Daisy on it. Record with --board cyton-daisy, or take the Daisy off."
        )
