"""EEG of nobody: Gaussian noise with a cohort's average cross-spectrum, for trying the product."""

import io
import math
from pathlib import Path
from typing import Literal

import numpy as np

from device.arrays import Doubles
from device.atomic_write import write_atomically
from device.errors import InputError
from device.signal.spectra import unpack
from device.verdict.model import CLASSES, Model

Like = Literal["schizophrenia", "control"]

_RMS_UV = 20.0  # the statistics carry no scale, so this is an ordinary one


def simulate(
    model: Model, seconds: float = 60, *, seed: int = 0, like: Like = "schizophrenia"
) -> Doubles:
    """Microvolts, shape (n_channels, n_samples), at the model's electrodes and rate."""
    if like not in CLASSES:
        raise InputError(f"Cannot simulate {like!r}. Choose {' or '.join(CLASSES)}.")
    if not 1 <= seconds < math.inf:
        raise InputError(f"Cannot simulate {seconds:g} s. One second or more is needed.")
    rate_hz = model.front_end.rate_hz
    length = round(seconds * rate_hz)
    noise = np.random.default_rng(seed).standard_normal((len(model.electrodes), length))
    spectra = np.fft.rfft(noise)
    nearest_hz = np.rint(np.fft.rfftfreq(length, 1 / rate_hz))
    shaped = np.zeros_like(spectra)
    for hz, matrix in enumerate(_class_spectrum(model, like)):
        values, vectors = np.linalg.eigh(matrix)
        # The Hermitian root is unique, where the phases of eigenvectors vary with the library.
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.conj().T
        shaped[:, nearest_hz == hz] = root @ spectra[:, nearest_hz == hz]
    samples = np.fft.irfft(shaped, length)
    return samples * (_RMS_UV / samples.std())


def write_simulation(
    path: Path, model: Model, seconds: int = 60, *, seed: int = 0, like: Like = "schizophrenia"
) -> Path:
    """Write ``simulate``'s samples to ``path`` as EDF, and return the path."""
    import edfio

    samples = simulate(model, seconds, seed=seed, like=like)
    # Room to spare, so that no sample looks as if it were on an amplifier's rail.
    limit = math.ceil(2 * np.abs(samples).max())
    signals = [
        edfio.EdfSignal(
            row,
            model.front_end.rate_hz,
            label=name,
            transducer_type="simulated",
            physical_dimension="uV",
            physical_range=(-limit, limit),
        )
        for name, row in zip(model.electrodes, samples, strict=True)
    ]
    content = io.BytesIO()
    edfio.Edf(signals, patient=edfio.Patient(code="simulated")).write(content)
    write_atomically(path, content.getvalue())
    return path


def _class_spectrum(model: Model, like: Like) -> np.ndarray:
    """The class's cross-spectrum, moved from the average reference to the cohort's own.

    A network that takes the electrodes as recorded also sees the signal common to them all.
    That is put back as the whole cohort has it: a mixture of the rest, and a part of its own.
    """
    n_channels = len(model.electrodes)
    mean = np.full((n_channels, n_channels), 1 / n_channels)
    refer = np.eye(n_channels) - mean
    own = refer @ unpack(model.class_spectra[CLASSES.index(like)]) @ refer
    cohort = unpack(model.cross_spectrum)
    referred = refer @ cohort @ refer
    mixture = mean @ cohort @ refer @ np.linalg.pinv(referred, 1e-6, hermitian=True)
    apart = mean @ cohort @ mean - mixture @ refer @ cohort @ mean
    power = np.maximum(referred.trace(axis1=1, axis2=2).real, np.finfo(np.float32).tiny)
    restore = refer + mixture
    return (
        restore @ own @ restore.conj().transpose(0, 2, 1)
        + apart * (own.trace(axis1=1, axis2=2) / power)[:, None, None]
    )
