"""The made-up EEG behind the stored files. Never change it: the runs hold its checksum.

It is computed in whole numbers from a hash, so every CPU and NumPy gives the same bytes.
"""

import hashlib

import numpy as np

SUBJECTS, SECONDS, RATE_HZ, CHANNELS = 8, 30, 128, 16


def microvolts(number):
    """Shape (16, n_samples). Odd numbers are patients, who have theta at F4."""
    slow = 100 // np.arange(1, 33)
    rows = [_noise(f"{number} {row}", slow) for row in range(CHANNELS + 1)]
    alpha = _noise(f"{number} alpha", _ringing(period=12))
    samples = np.array([2 * rows[i] + rows[i + 1] + alpha * i // 8 for i in range(CHANNELS)])
    samples[2] += number % 2 * 3 * _noise(f"{number} theta", _ringing(period=22))
    return samples // 20 / 100


def write_cohort(folder):
    for number in range(SUBJECTS):
        path = folder / ("sch" if number % 2 else "norm") / f"s{number}.eea"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            "".join(f"{x:.2f}\n" for x in microvolts(number).ravel().tolist()).encode()
        )
    return folder


def _noise(seed, kernel):
    digest = hashlib.shake_128(seed.encode()).digest(SECONDS * RATE_HZ + len(kernel) - 1)
    return np.convolve(np.frombuffer(digest, np.int8).astype(np.int64), kernel, "valid")


def _ringing(period):
    """Four cycles of a triangle wave."""
    return 60 * np.abs(2 * (np.arange(4 * period) % period) - period) // period - 30
