"""The reference electrode is zero against itself, and is not a broken lead.

Referred to the average instead, it has a signal like any other, and no difference between two
electrodes changes.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from device.arrays import Doubles
from device.electrodes import sites
from device.result import Note
from device.sources.base import Chunk

_PROBE_S = 20
_MOST_PROBE_VALUES = 2**22
# Of a second's samples, on its two extreme values: the electrode is flat or clipped.
_STUCK_SHARE = 0.1
# Degrees from the vertex, and clockwise from the nose.
_ANGLES = {
    **{"Cz": (0, 0), "Fz": (45, 0), "Pz": (45, 180), "C3": (45, -90), "C4": (45, 90)},
    **{"F3": (60, -40), "F4": (60, 40), "P3": (60, -140), "P4": (60, 140)},
    **{"Fp1": (90, -18), "F7": (90, -54), "T3": (90, -90), "T5": (90, -126), "O1": (90, -162)},
    **{"Fp2": (90, 18), "F8": (90, 54), "T4": (90, 90), "T6": (90, 126), "O2": (90, 162)},
    **{"FCz": (22, 0), "CPz": (22, 180), "AFz": (68, 0), "POz": (68, 180)},
    **{"Fpz": (90, 0), "Oz": (90, 180)},
}
# The most that the neighbours may predict at the site, as a share of the usual power, and the
# least that power must correlate with distance from it. References are rare off the midline,
# and at its ends a dead lead has neighbours on one side only.
_MIDLINE, _ELSEWHERE = (0.5, 0.0), (0.42, 0.62)
# Under an average reference the electrodes have next to nothing in common.
_LEAST_COMMON = 0.1
_AVERAGED = 0.02
_FEWEST_WITNESSES = 5


class Restorer:
    """``named`` is the reference that the recording states, or "" if it states none.

    Rows in ``bad`` are neither the reference nor part of the average.
    """

    def __init__(
        self, channels: Sequence[str], rate_hz: float, named: str, bad: Collection[int]
    ) -> None:
        self._rate_hz, self._named = rate_hz, named
        scalp = sites(channels).items()
        heard = {*_ANGLES, named}
        self._rows = {name: row for name, row in scalp if name in heard and row not in bad}
        self._scalp = [row for _, row in scalp]
        self.warnings: list[Note] = []

    def restored(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        chunks = iter(chunks)
        if len(self._rows) < 3 or (self._named and self._named not in self._rows):
            yield from chunks
            return
        rows, signal = list(self._rows.values()), []
        held: list[Chunk] = []
        for chunk in chunks:
            usable = chunk.microvolts[rows]
            usable = usable[:, (np.abs(usable) < 1e12).all(axis=0)]
            if not (held or usable.size):
                yield chunk
                continue
            held.append(chunk)
            signal.append(usable)
            length = sum(part.shape[1] for part in signal)
            if usable.size and np.ptp(usable, axis=1).all():
                break  # no electrode is still, as in most recordings
            n_values = sum(part.microvolts.size for part in held)
            if length >= _PROBE_S * self._rate_hz or n_values > _MOST_PROBE_VALUES:
                break
        found = (
            self._judge(np.hstack(signal)[:, : round(_PROBE_S * self._rate_hz)]) if held else None
        )
        chunks = chain(held, chunks)
        yield from chunks if found is None else self._referred(chunks, *found)

    def _judge(self, signal: Doubles) -> tuple[int, list[int], Doubles] | None:
        """The reference's row, the rows to average, and their offsets."""
        names, still = np.array(list(self._rows)), np.ptp(signal, axis=1) == 0
        if signal.shape[1] < self._rate_hz or not still.any() or (~still).sum() < 2:
            return None
        covariance = _covariance(signal, self._rate_hz)
        power = covariance.diagonal()
        good = ~still & (power < 10 * np.median(power[~still]))
        # A lead on the rail is still too, but far from zero.
        zero = names[still & (np.abs(signal[:, 0]) < np.median(signal[~still].std(axis=1)))]
        if not good.any():
            return None
        witnesses, covariance = names[good].tolist(), covariance[np.ix_(good, good)]
        common = covariance.mean() / covariance.diagonal().mean()
        if self._named:
            if self._named not in zero or common < _AVERAGED:
                return None
            name, code = self._named, "reference-restored"
            message = f"{name} is the recording's reference, and was restored from the others."
        else:
            if common < _LEAST_COMMON or len(witnesses) < _FEWEST_WITNESSES:
                return None
            fits = {name: _fit(name, witnesses, covariance) for name in zero.tolist()}
            if max(fits.values(), default=0) <= 0:
                return None
            name, code = max(fits, key=lambda name: fits[name]), "reference-assumed"
            message = (
                f"{name} is zero throughout, and the other electrodes grow with their distance "
                "from it. It was assumed to be the reference, not a dead lead, and was restored."
            )
        self.warnings.append(Note(code, f"{message} All are now against their average."))
        return self._rows[name], [self._rows[name] for name in witnesses], signal[good, :1]

    def _referred(
        self, chunks: Iterable[Chunk], reference: int, good: list[int], offsets: Doubles
    ) -> Iterator[Chunk]:
        """A stuck electrode is left as it is for that second, for the quality checks to find."""
        for chunk in _by_the_second(chunks, round(self._rate_hz)):
            samples = chunk.microvolts.copy()
            with np.errstate(invalid="ignore", over="ignore"):
                average = np.nansum(samples[good] - offsets, axis=0) / (len(good) + 1)
                high, low = samples.max(axis=1)[:, None], samples.min(axis=1)[:, None]
                extreme = ((samples == high) | (samples == low)).sum(axis=1)
                free = extreme <= _STUCK_SHARE * self._rate_hz
                free[reference] = True
                samples[[row for row in self._scalp if free[row]]] -= average
            yield Chunk(samples, chunk.lost_s)


def _by_the_second(chunks: Iterable[Chunk], length: int) -> Iterator[Chunk]:
    """The same samples in pieces of ``length``, but for the last before each gap."""
    held, lost_s = None, 0.0
    for chunk in chunks:
        if held is None or chunk.lost_s:
            if held is not None and held.size:
                yield Chunk(held, lost_s)
                lost_s = 0.0
            held, lost_s = chunk.microvolts, lost_s + chunk.lost_s
        else:
            held = np.hstack([held, chunk.microvolts])
        while held.shape[1] >= length:
            yield Chunk(held[:, :length], lost_s)
            held, lost_s = held[:, length:], 0.0
    if held is not None and held.size:
        yield Chunk(held, lost_s)


def _covariance(signal: Doubles, rate_hz: float) -> Doubles:
    """At 4 to 30 Hz, with every hertz given the same weight, so that no one rhythm decides."""
    length = signal.shape[1]
    spectra = np.fft.rfft((signal - signal.mean(axis=1, keepdims=True)) * np.hanning(length))
    hz = np.fft.rfftfreq(length, 1 / rate_hz).astype(int)
    spectra, hz = spectra[:, (hz >= 4) & (hz < 30)], hz[(hz >= 4) & (hz < 30)]
    spread = np.median(np.abs(spectra - spectra.mean(axis=0)) ** 2, axis=0)
    spectra = spectra / np.sqrt(np.bincount(hz, spread)[hz] + 1e-30)
    return (spectra @ spectra.conj().T).real


def _fit(name: str, witnesses: list[str], covariance: Doubles) -> float:
    """Above zero if the scalp's field, as the witnesses show it, falls to nothing at the site."""
    distances = np.arccos(np.clip([_point(other) @ _point(name) for other in witnesses], -1, 1))
    weights = distances**-4 / np.sum(distances**-4)
    power = covariance.diagonal()
    predicted = weights @ covariance @ weights / power.mean()
    with np.errstate(invalid="ignore", divide="ignore"):
        growth = np.nan_to_num(np.corrcoef(distances, np.log(power))[0, 1])
    most, least = _MIDLINE if name.endswith("z") and _ANGLES[name][0] < 90 else _ELSEWHERE
    return float(min(most - predicted, growth - least))


def _point(name: str) -> Doubles:
    down, around = np.radians(_ANGLES[name])
    return np.array([np.sin(down) * np.sin(around), np.sin(down) * np.cos(around), np.cos(down)])
