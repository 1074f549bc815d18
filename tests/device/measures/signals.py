"""Signals whose measures are known, and a reference made from some."""

from dataclasses import replace
from functools import cache

import numpy as np

from device.electrodes import TEN_TWENTY
from device.measures.reference import build_reference
from device.screening.measuring import measure

MUSE = ("TP9", "AF7", "AF8", "TP10")


def planted(names=TEN_TWENTY, *, seconds=60, rate=128, exponent=1.5, peak_hz=10.0, seed=0):
    """Independent 1/f noise at each electrode, with a peak of ten times its level."""
    length = seconds * rate
    hz = np.maximum(np.fft.rfftfreq(length, 1 / rate), 0.5)
    density = hz**-exponent
    if peak_hz:
        density += 10 * peak_hz**-exponent * np.exp(-0.5 * np.square((hz - peak_hz) / 0.7))
    noise = np.random.default_rng(seed).standard_normal((len(names), length))
    samples = np.fft.irfft(np.fft.rfft(noise) * np.sqrt(density), length)
    return 20 * samples / samples.std()


def measured(samples, names=TEN_TWENTY, rate=128):
    return measure(samples, channels=names, rate=rate).measures


@cache
def _someone():
    return measured(planted(seconds=24))


def people(n, seed=0):
    """Measures that are normal about 10.3 Hz, a ratio of 0.5 and an exponent of 1.2."""
    draws = np.random.default_rng(seed).standard_normal((n, 3)).tolist()
    return [
        replace(
            _someone(),
            alpha_peak_hz=10.3 + 0.5 * peak,
            theta_alpha_ratio=0.5 * 2**ratio,
            aperiodic_exponent=1.2 + 0.3 * exponent,
        )
        for peak, ratio, exponent in draws
    ]


def reference():
    return build_reference(people(20), range(22, 42))
