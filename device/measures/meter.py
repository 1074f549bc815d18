"""Windows to measures, by Welch's method, in memory that does not grow with the recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from device.arrays import Bools, Doubles, Floats
from device.measurement import Measures
from device.measures import shape, sites
from device.measures.clean_stretch import CleanStretch
from device.signal.electrode_tally import ElectrodeTally
from device.signal.periodogram import Periodogram
from device.signal.quality import OK, Quality, assess
from device.signal.spectra import BANDS
from device.signal.window import Window

RATE_HZ, WINDOW_S = 128, 5
#: An average reference needs two.
MIN_ELECTRODES = 2

_SEGMENT_S = round(1 / shape.STEP_HZ)
_LENGTH = _SEGMENT_S * RATE_HZ
_HZ = np.arange(0, 40 + shape.STEP_HZ, shape.STEP_HZ)
_HANN = np.square(np.sin(np.pi * np.arange(_LENGTH) / _LENGTH))
_PERIODOGRAM = Periodogram(_HANN, _LENGTH, RATE_HZ, len(_HZ))
_BAND_SUMS = shape.STEP_HZ * np.array([(low <= _HZ) & (high > _HZ) for _, low, high in BANDS]).T
_BAND_NAMES = [name for name, _, _ in BANDS]
_THETA, _ALPHA = _BAND_NAMES.index("theta"), _BAND_NAMES.index("alpha")
_ROLL_OFF_HZ = 6  # the resampler's, below half the recording's own rate

# A movement that spoils many electrodes has touched the rest too. So a segment counts only if it
# has this share of the good electrodes that the recording has in its better moments.
_USUAL_SHARE = 0.8
# An electrode that passes less often than this is on the edge of a fault when it does.
_MEASURED_SHARE = 1 / 3


@dataclass(slots=True)
class _Sums:
    """Over the segments that had one number of good electrodes."""

    density: Doubles  # (n_hz, n_electrodes)
    good: Doubles  # the number of segments, by electrode
    segments: int = 0
    seconds: float = 0.0


class Meter:
    """Takes every window of the signal path, in order, at ``RATE_HZ`` and of ``WINDOW_S``.

    ``electrodes`` names the scalp site of each row, and ``source_hz`` is the recording's own rate.
    """

    def __init__(self, electrodes: Sequence[str], source_hz: float) -> None:
        self._names, self._source_hz = tuple(electrodes), source_hz
        self._order = [self._names.index(name) for name in sites.in_order(electrodes)]
        self._sums: dict[int, _Sums] = {}
        self.tally = ElectrodeTally(self._names)  # of the windows that gave a segment, or tried to
        self._next_s = self._clean_until_s = 0.0
        self._stretch = CleanStretch()

    def wants(self, window: Window) -> bool:
        """Segments overlap by half, so every other window has none to give."""
        return round(self._next_s - window.start_s) <= WINDOW_S - _SEGMENT_S

    def add(self, window: Window, quality: Quality | None = None) -> None:
        """``quality`` is this very window's, if the caller has judged it already."""
        if not self.wants(window):
            return
        skip_s = max(round(self._next_s - window.start_s), 0)
        start_s = window.start_s + skip_s
        self._next_s = start_s + _SEGMENT_S / 2
        quality = quality or assess(window)
        self.tally.add(quality)
        if (n_good := quality.states.count(OK)) < MIN_ELECTRODES:
            return
        good, reference = _good_and_reference(quality.states)
        self._stretch.add(window, good)

        segment = window.microvolts[:, skip_s * RATE_HZ : skip_s * RATE_HZ + _LENGTH]
        if n_good not in self._sums:
            self._sums[n_good] = _Sums(np.zeros((len(_HZ), len(good))), np.zeros(len(good)))
        sums = self._sums[n_good]
        sums.density += _PERIODOGRAM((segment.T @ reference).T)
        sums.good += good
        sums.segments += 1
        sums.seconds += min(start_s + _SEGMENT_S - self._clean_until_s, _SEGMENT_S)
        self._clean_until_s = start_s + _SEGMENT_S

    def measures(self) -> Measures | None:
        """None without a usable window."""
        if not (kept := self._usual()):
            return None
        density = np.sum([sums.density for sums in kept], axis=0).T
        good = np.sum([sums.good for sums in kept], axis=0)
        enough = good >= _MEASURED_SHARE * sum(sums.segments for sums in kept)
        enough &= density.any(axis=1)  # two copies of one signal cancel in the reference
        rows = [row for row in self._order if enough[row]]
        if len(rows) < MIN_ELECTRODES:
            return None
        names = [self._names[row] for row in rows]
        spectra = np.maximum(density[rows] / good[rows, None], np.finfo(np.float32).tiny)
        power = spectra @ _BAND_SUMS
        logs = dict(zip(names, np.log(power), strict=True))

        parts = np.array([sites.part(name) for name in names])
        means = {p: spectra[parts == p].mean(axis=0) for p in sites.PARTS if p in parts}
        peak = shape.alpha_peak(means.get("back", spectra.mean(axis=0)), np.median(good[rows]))
        held = self._source_hz / 2 - _ROLL_OFF_HZ >= _HZ
        return Measures(
            alpha_peak_hz=peak and round(peak, 2),
            theta_alpha_ratio=_tidy(np.exp(np.log(power[:, _THETA] / power[:, _ALPHA]).mean())),
            aperiodic_exponent=round(shape.aperiodic_exponent(spectra), 3),
            clean_s=round(sum(sums.seconds for sums in kept), 3),
            power={name: _by_band(row) for name, row in zip(names, power, strict=True)},
            asymmetry={f"{r}-{x}": _by_band(logs[r] - logs[x]) for r, x in sites.pairs(names)},
            electrodes=self.tally.summaries(),
            spectra={part: tuple(mean[held].tolist()) for part, mean in means.items()},
            traces=self._stretch.traces(self._names, rows),
            source_hz=self._source_hz,
        )

    def _usual(self) -> list[_Sums]:
        """The sums to keep. The recording's better moments are its best quarter."""
        left = sum(sums.segments for sums in self._sums.values()) / 4
        for usual in sorted(self._sums, reverse=True):
            left -= self._sums[usual].segments
            if left <= 0:
                return [sums for n, sums in self._sums.items() if n >= _USUAL_SHARE * usual]
        return []


@lru_cache(maxsize=16)
def _good_and_reference(states: tuple[str, ...]) -> tuple[Bools, Floats]:
    """The matrix refers the good electrodes to their average, and silences the others."""
    good = np.array([state == OK for state in states])
    reference = (np.eye(len(good)) - 1 / good.sum()) * np.outer(good, good)
    return good, reference.astype(np.float32)


def _by_band(values: Doubles) -> dict[str, float]:
    return dict(zip(_BAND_NAMES, map(_tidy, values.tolist()), strict=True))


def _tidy(value: float) -> float:
    """Five figures, at any scale."""
    return float(f"{value:.5g}")
