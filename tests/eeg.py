"""EEG made up for the tests, and the real recordings when they are at hand."""

from pathlib import Path

import numpy as np
import pytest

from device.electrodes import MOSCOW

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real recordings are not at hand")


def fake_eeg(seconds=30, rate=128, *, seed=0, n_channels=16, theta=0.0):
    """Pink noise with alpha, mixed between neighbours, in microvolts.

    ``theta`` adds a 6 Hz rhythm of that relative size to the third electrode.
    """
    rng = np.random.default_rng(seed)
    length = round(seconds * rate)
    hz = np.fft.rfftfreq(length, 1 / rate)

    def noise(rows, amplitude):
        x = np.fft.irfft(np.fft.rfft(rng.standard_normal((rows, length))) * amplitude, length)
        return x / x.std()

    background = (1 / (1 + hz) + 0.4 * np.exp(-((hz - 10) ** 2) / 2)) * (hz < 45)
    rows = np.arange(n_channels)
    samples = np.exp(-np.abs(rows[:, None] - rows) / 2) @ noise(n_channels, background)
    samples[2] += theta * noise(1, np.exp(-((hz - 6) ** 2)))[0]
    return 20 * samples


def bridge(microvolts, first, second):
    """A copy in which two rows carry their mean, each with 2% of noise of its own."""
    joined, mean = microvolts.copy(), microvolts[[first, second]].mean(axis=0)
    noise = np.random.default_rng(first).standard_normal((2, len(mean)))
    joined[[first, second]] = mean + 0.02 * mean.std() * noise
    return joined


def write_eea(path, microvolts):
    assert len(microvolts) == len(MOSCOW)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{value:.2f}\n" for value in microvolts.ravel()))
    return path


def write_cohort(folder, subjects=10, seconds=30, seed=0, theta=3.0):
    """Two class folders of .eea files. The patients have theta at F4."""
    for i in range(subjects):
        samples = fake_eeg(seconds, seed=seed + i, theta=theta * (i % 2))
        write_eea(folder / ("sch" if i % 2 else "norm") / f"s{seed + i:02}.eea", samples)
    return folder
