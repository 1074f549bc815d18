"""A cohort of made-up people in Moscow's format: a minute of 16 electrodes each, as ``.eea``."""

from pathlib import Path

import numpy as np

from device.bundle import catalog
from device.simulate import simulate

_LIMIT = 30_000  # hundredths of a microvolt, which no sample comes near
_KNOTS = 9  # of a person's own smooth curve over frequency


def write_cohort(folder: Path, people: int) -> Path:
    """Half are controls. The classes overlap, and no two people share a waveform or a spectrum."""
    model = catalog.find_bundle(catalog.DEFAULTS[0]).model
    control = np.fft.rfft(simulate(model, like="control"))
    patient = np.fft.rfft(simulate(model, like="schizophrenia"))
    n_channels, n_hz = control.shape
    curves = np.cos(np.pi * np.outer(np.arange(_KNOTS), np.linspace(0, 1, n_hz)))
    # Looking a line up is several times quicker than formatting it.
    lines = np.array([b"%.2f \n" % (n / 100) for n in range(-_LIMIT, _LIMIT + 1)], dtype=object)
    for number in range(people):
        rng, label = np.random.default_rng(number), number % 2
        spectra = control + rng.normal(label, 0.4) * (patient - control)
        spectra = (np.eye(n_channels) + rng.normal(0, 0.03, (n_channels, n_channels))) @ spectra
        gains = rng.normal(0, 0.08, _KNOTS) + rng.normal(0, 0.02, (n_channels, _KNOTS))
        # One phase for all electrodes gives other samples with the same cross-spectra.
        spectra *= np.exp(gains @ curves) * np.exp(2j * np.pi * rng.random(n_hz))
        hundredths = np.rint(100 * np.fft.irfft(spectra)).astype(int).clip(-_LIMIT, _LIMIT)
        path = folder / ("norm", "sch")[label] / f"made-up-{number:04}.eea"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"".join(lines[hundredths.ravel() + _LIMIT].tolist()))
    return folder
