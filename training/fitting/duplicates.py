"""Find recordings that appear under more than one subject."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import fft

from training.fitting.examples import Examples

_MIN_OVERLAP_S = 4
_CORRELATION = 0.8


def find_duplicates(examples: Sequence[Examples], rate_hz: int) -> list[tuple[str, str]]:
    """Pairs whose first two minutes share a stretch, at any lag, scale or rate.

    Each trace is whitened at 2-24 Hz first, so that alpha and hum, which are alike in everyone,
    do not count as a match.
    """
    longest = max(len(e.trace) for e in examples)
    length = fft.next_fast_len(2 * longest, real=True)
    traces = np.zeros((len(examples), length), dtype=np.float32)
    covered = np.zeros_like(traces)
    for trace, cover, e in zip(traces, covered, examples, strict=True):
        trace[: len(e.trace)], cover[: len(e.trace)] = _whiten(e.trace, rate_hz), 1
    spectra, energies, covers = (fft.rfft(x) for x in (traces, traces**2, covered))

    pairs = []
    for i, first in enumerate(examples):
        later = slice(i + 1, None)
        products = fft.irfft(spectra[i] * spectra[later].conj(), length)
        # Each trace's energy within the overlap, at every lag.
        own = fft.irfft(energies[i] * covers[later].conj(), length)
        other = fft.irfft(covers[i] * energies[later].conj(), length)
        enough = np.minimum(own, other) >= _MIN_OVERLAP_S * rate_hz
        alike = (enough & (products**2 > _CORRELATION**2 * own * other)).any(axis=1)
        pairs += [
            (first.subject.code, examples[i + 1 + j].subject.code)
            for j in np.flatnonzero(alike).tolist()
        ]
    return pairs


def _whiten(trace: np.ndarray, rate_hz: int) -> np.ndarray:
    spectrum = fft.rfft(trace)
    hz = fft.rfftfreq(len(trace), 1 / rate_hz).astype(int)
    level = np.sqrt(np.bincount(hz, np.abs(spectrum) ** 2))[hz] + 1e-20
    white = fft.irfft(spectrum / level * ((hz >= 2) & (hz < 24)), len(trace))
    return white / (white.std() + 1e-20)


def merge_people(codes: Iterable[str], pairs: Iterable[Sequence[str]]) -> dict[str, str]:
    """Give each subject a key, the same for all who are joined by ``pairs``."""
    people = {code: code for code in codes}
    for first, second in pairs:
        if first in people and second in people:
            old, new = people[second], people[first]
            people = {code: new if key == old else key for code, key in people.items()}
    return people
