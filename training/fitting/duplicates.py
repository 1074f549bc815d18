"""Find recordings that appear under more than one subject."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np
from scipy import fft

from device.explain.probe import usable_cores
from training.fitting.examples import Examples

_MIN_OVERLAP_S = 4
_CORRELATION = 0.8
# What is left of that in the signs, at worst half a sample out of step, less a margin.
_SIGN_CORRELATION = 0.3
_BATCH = 16


def find_duplicates(examples: Sequence[Examples], rate_hz: int) -> list[tuple[str, str]]:
    """Pairs whose first two minutes share a stretch, at any lag, scale or rate.

    Each trace is whitened at 2-24 Hz first, so that alpha and hum, which are alike in everyone,
    do not count as a match.
    """
    traces = [_whiten(e.trace, rate_hz) for e in examples]
    return [
        (examples[i].subject.code, examples[j].subject.code)
        for i, j in _suspects(traces, rate_hz)
        if _share_a_stretch(traces[i], traces[j], rate_hz)
    ]


def _suspects(traces: Sequence[np.ndarray], rate_hz: int) -> list[tuple[int, int]]:
    """A quick look at every pair, by the signs of about 64 samples a second.

    Signs have the same energy everywhere, so one transform a pair is enough.
    """
    step = max(rate_hz // 64, 1)
    sizes = [len(trace[::step]) for trace in traces]
    longest = max(sizes)
    length = fft.next_fast_len(2 * longest, real=True)
    spectra = np.array([fft.rfft(np.sign(t[::step], dtype=np.float32), length) for t in traces])
    lags = np.arange(length)
    lags[longest:] -= length
    shortest = _MIN_OVERLAP_S * rate_hz // step

    @lru_cache(maxsize=256)
    def limit(own: int, other: int) -> np.ndarray:
        overlap = np.minimum(own, other + lags) - np.maximum(lags, 0)
        # A loud stretch can hold enough energy in less time, and there chance reaches higher.
        by_chance = _SIGN_CORRELATION * np.sqrt(shortest * np.maximum(overlap, 1))
        return np.maximum(_SIGN_CORRELATION * overlap, by_chance).astype(np.float32)

    def of(i: int) -> list[tuple[int, int]]:
        found, own = [], spectra[i].conj()
        for start in range(i + 1, len(traces), _BATCH):
            products = np.abs(fft.irfft(spectra[start : start + _BATCH] * own, length))
            found += [
                (i, j)
                for j, row in enumerate(products, start)
                if (row > limit(sizes[j], sizes[i])).any()
            ]
        return found

    with ThreadPoolExecutor(usable_cores()) as pool:
        return [pair for pairs in pool.map(of, range(len(traces))) for pair in pairs]


def _share_a_stretch(first: np.ndarray, second: np.ndarray, rate_hz: int) -> bool:
    length = fft.next_fast_len(len(first) + len(second), real=True)

    def correlate(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return fft.irfft(fft.rfft(a, length) * fft.rfft(b, length).conj(), length)

    # Each trace's energy within the overlap, at every lag.
    own, other = (
        correlate(first**2, np.ones_like(second)),
        correlate(np.ones_like(first), second**2),
    )
    enough = np.minimum(own, other) >= _MIN_OVERLAP_S * rate_hz
    return bool((enough & (correlate(first, second) ** 2 > _CORRELATION**2 * own * other)).any())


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
