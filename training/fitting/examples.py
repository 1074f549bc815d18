"""A subject's clean windows as network inputs. Nothing here is fitted, so folds share them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from device.arrays import Bools, Doubles, Floats
from device.electrodes import TEN_TWENTY
from device.frontends.spectrogram import Spectrogram
from device.signal.quality import OK, assess
from device.signal.spectra import BANDS, pack, unpack
from device.signal.window import Window
from training.cohorts.amplifiers import alter, random_amplifier
from training.cohorts.cohort import Subject
from training.cohorts.segments import Segment, read_segments, windows
from training.fitting.settings import Settings

_TRACE_S = 120


@dataclass(frozen=True, slots=True)
class Scalp:
    """The model's electrodes and the other 10-20 ones, as recorded."""

    electrodes: tuple[str, ...]
    # Real cross-spectra, (n_ranges, n, n): of each band, and last of 2-24 Hz.
    spectra: Floats


@dataclass(frozen=True, slots=True)
class Examples:
    subject: Subject
    inputs: Floats  # (n, *shape), before scaling
    cospectra: Floats  # (n, n_features)
    start_s: Doubles  # (n,)
    altered: Bools  # (n,): true for a mirrored copy, or one through another amplifier
    cross_spectrum: Floats  # (n_hz, n_channels, n_channels), packed
    log_spectrum: Floats  # the matrix logarithm of that, after an average reference
    power: Doubles  # (n_channels, n_hz), as recorded
    trace: Floats  # the start of one derivation, by which to find duplicates
    scalp: Scalp  # for the audit of where the electrodes were put
    specimens: tuple[Window, ...]  # a few of the windows, for the cohort's LIME summary
    spectrograms: Floats | None = None  # for a generator: the unaltered windows, not resized

    def without(self, starts_s: Collection[float]) -> Self:
        """Less the windows that start at these times, and their altered copies."""
        kept = ~np.isin(self.start_s, list(starts_s))
        by_window = ("inputs", "cospectra", "start_s", "altered")
        changes = {name: getattr(self, name)[kept] for name in by_window}
        if self.spectrograms is not None:
            changes["spectrograms"] = self.spectrograms[kept[~self.altered]]
        return replace(self, **changes)


def extract(subject: Subject, settings: Settings, n_specimens: int = 0) -> Examples | None:
    """None if the subject has no window in which every electrode is good."""
    recipe, front_end = settings.recipe, settings.front_end
    whole = read_segments(
        subject, settings.electrodes, settings.model, recipe.max_seconds, all_scalp=True
    )
    segments = [segment.only(settings.electrodes) for segment in whole]
    real = _clean_windows(segments, settings)
    if not real:
        return None
    everything = list(real)
    for copy in range(recipe.altered_copies):
        seed = settings.seed_for("amplifier", subject.code, copy)
        changes = random_amplifier(np.random.default_rng(seed))
        everything += _clean_windows(alter(segments, changes, seed), settings)
    rng = np.random.default_rng(settings.seed_for("mirror", subject.code))
    everything += [_mirror(window, rng) for window in real * recipe.mirrored_copies]
    cross_spectrum = np.mean([_cross_spectrum(window) for window in real], axis=0)
    end_to_end = windows(segments, front_end, front_end.window_s)
    trace = [w.microvolts[0] - w.microvolts[-1] for w in end_to_end if w.start_s < _TRACE_S]
    spectrograms = None
    if settings.augment and isinstance(front_end, Spectrogram):
        spectrograms = np.stack([front_end.log_power(window) for window in real])
    return Examples(
        subject=subject,
        inputs=np.stack([front_end(window) for window in everything]),
        cospectra=np.stack([window.cospectra for window in everything]),
        start_s=np.array([window.start_s for window in everything]),
        altered=np.arange(len(everything)) >= len(real),
        cross_spectrum=cross_spectrum,
        log_spectrum=_log_spectrum(cross_spectrum),
        power=np.mean([window.power for window in real], axis=0, dtype=np.float64),
        trace=np.concatenate(trace or [np.zeros(1, np.float32)]),
        scalp=_scalp(whole, real, cross_spectrum, settings),
        specimens=_spread(real, n_specimens),
        spectrograms=spectrograms,
    )


def why_unusable(subject: Subject, settings: Settings) -> str:
    """Why ``extract`` found nothing, as a clause."""
    recipe, front_end = settings.recipe, settings.front_end
    segments = read_segments(subject, settings.electrodes, settings.model, recipe.max_seconds)
    states = [assess(window).states for window in windows(segments, front_end, recipe.hop_s)]
    if not states:
        return f"no usable stretch of {front_end.window_s} s"
    by_fault: dict[str, list[str]] = {}
    for name, own in zip(settings.electrodes, zip(*states, strict=True), strict=True):
        if len(faults := [state for state in own if state != OK]) > len(own) / 2:
            by_fault.setdefault(max(faults, key=faults.count), []).append(name)
    clauses = [f"{fault} at {' '.join(names)}" for fault, names in by_fault.items()]
    return " and ".join(clauses) or "some electrode is bad in each"


def _clean_windows(segments: Sequence[Segment], settings: Settings) -> list[Window]:
    """Repair needs a fitted cohort, so training takes only windows that need none."""
    candidates = windows(segments, settings.front_end, settings.recipe.hop_s)
    return [window for window in candidates if not assess(window).bad]


def _spread(real: Sequence[Window], count: int) -> tuple[Window, ...]:
    """Evenly through the recording, and without the spectra that are cached on them."""
    chosen = real[:: max(1, len(real) // count)][:count] if count else ()
    return tuple(Window(window.microvolts, window.rate_hz, window.start_s) for window in chosen)


def _scalp(
    segments: Sequence[Segment], real: Sequence[Window], cross_spectrum: Floats, settings: Settings
) -> Scalp:
    """A model of few electrodes is made of the same cohort, whose placement shows on them all."""
    names, front_end = settings.electrodes, settings.front_end
    more = [n for n in TEN_TWENTY if n not in names and all(n in s.electrodes for s in segments)]
    if more:
        wide, starts_s = (*names, *more), {window.start_s for window in real}
        cut = windows([s.only(wide) for s in segments], front_end, settings.recipe.hop_s)
        if spectra := [_cross_spectrum(window) for window in cut if window.start_s in starts_s]:
            names, cross_spectrum = wide, np.mean(spectra, axis=0)
    ranges = [*((int(low), int(high)) for _, low, high in BANDS), (2, 24)]
    sums = np.array([cross_spectrum[low:high].sum(axis=0) for low, high in ranges])
    return Scalp(names, unpack(sums).real.astype(np.float32))


def _mirror(window: Window, rng: np.random.Generator) -> Window:
    """Each electrode upside down, or backwards, at random: other samples with the same spectrum."""
    inverted, backwards = rng.random((2, len(window.microvolts), 1)) < 0.5
    samples = np.where(backwards, window.microvolts[:, ::-1], window.microvolts)
    return Window(np.where(inverted, -samples, samples), window.rate_hz, window.start_s)


def _cross_spectrum(window: Window) -> Floats:
    """Scaled so that its power at 1-24 Hz, after an average reference, is one."""
    by_hz = window.stft.transpose(2, 0, 1)
    referred = by_hz[1:24] - by_hz[1:24].mean(axis=1, keepdims=True)
    return pack(by_hz @ by_hz.conj().transpose(0, 2, 1) / np.vdot(referred, referred).real)


def _log_spectrum(cross_spectrum: Floats) -> Floats:
    n_channels = cross_spectrum.shape[1]
    refer = np.eye(n_channels) - 1 / n_channels
    values, vectors = np.linalg.eigh(refer @ unpack(cross_spectrum) @ refer)
    values = np.maximum(values, 1e-6 * values.sum(axis=1, keepdims=True) + 1e-30)
    return pack((vectors * np.log(values)[:, None, :]) @ vectors.conj().swapaxes(1, 2))
