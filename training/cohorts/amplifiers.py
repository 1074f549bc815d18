"""What another amplifier would have recorded: for the audit, and as augmentation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from training.cohorts import filters, splines
from training.cohorts.segments import Segment

Change = Callable[[Segment, np.random.Generator], Segment]

_HEAD_RADIUS_CM = 9.0
_EARS = np.array([[-0.96, 0, -0.28], [0.96, 0, -0.28]])  # the lobes, 2.5 cm below T9 and T10


def _unchanged(segment: Segment, _rng: np.random.Generator) -> Segment:
    return segment


def _low_pass(segment: Segment, _rng: np.random.Generator, hz: float) -> Segment:
    if hz >= segment.rate_hz / 2:
        return segment
    return replace(segment, microvolts=filters.low_pass(segment.microvolts, segment.rate_hz, hz))


def _notch(segment: Segment, _rng: np.random.Generator, hz: float) -> Segment:
    if hz >= segment.rate_hz / 2:
        return segment
    return replace(segment, microvolts=filters.notch(segment.microvolts, segment.rate_hz, hz))


def _size(segment: Segment) -> float:
    """A typical electrode's standard deviation, with drift left out."""
    per_second = int(segment.rate_hz)
    whole = segment.microvolts[:, : segment.microvolts.shape[1] // per_second * per_second]
    return float(np.median(whole.reshape(-1, per_second).std(axis=1)))


def _mains(segment: Segment, rng: np.random.Generator, hz: float) -> Segment:
    """Hum about as large as the EEG, with its own size and phase on each electrode."""
    if hz >= segment.rate_hz / 2:
        return segment
    n_channels, length = segment.microvolts.shape
    phases = 2 * np.pi * rng.random((n_channels, 1))
    sizes = _size(segment) * rng.uniform(0.5, 2, (n_channels, 1))
    angle = 2 * np.pi * hz * np.arange(length) / segment.rate_hz
    # sin(a + b) written out, which takes two waves for all electrodes.
    hum = sizes * np.hstack([np.cos(phases), np.sin(phases)]) @ [np.sin(angle), np.cos(angle)]
    return replace(segment, microvolts=segment.microvolts + hum)


def _average_reference(segment: Segment, _rng: np.random.Generator) -> Segment:
    return replace(segment, microvolts=segment.microvolts - segment.microvolts.mean(axis=0))


def _scalp_reference(segment: Segment, rng: np.random.Generator) -> Segment:
    """A reference midway between two electrodes."""
    pair = rng.choice(len(segment.microvolts), 2, replace=False)
    return replace(segment, microvolts=segment.microvolts - segment.microvolts[pair].mean(axis=0))


def _rate(segment: Segment, _rng: np.random.Generator, hz: int) -> Segment:
    ratio = Fraction(hz / segment.rate_hz).limit_denominator(1000)
    samples = filters.resample(segment.microvolts, ratio.numerator, ratio.denominator)
    return replace(segment, microvolts=samples, rate_hz=hz)


def _gain_errors(segment: Segment, rng: np.random.Generator) -> Segment:
    """A tenth of the scale, and each electrode off by 5% (one standard deviation)."""
    gains = 0.1 * rng.normal(1, 0.05, (len(segment.microvolts), 1))
    return replace(segment, microvolts=segment.microvolts * gains, rail_uv=None)


def _offsets(segment: Segment, rng: np.random.Generator) -> Segment:
    """Up to 100 mV, drifting by up to the size of the EEG every second."""
    n_channels, length = segment.microvolts.shape
    start, slope = rng.uniform(-1, 1, (2, n_channels, 1))
    offsets = 1e5 * start + _size(segment) * slope * np.arange(length) / segment.rate_hz
    return replace(segment, microvolts=segment.microvolts + offsets, rail_uv=None)


def _sensor_noise(segment: Segment, rng: np.random.Generator) -> Segment:
    """White, at a tenth of the EEG's standard deviation."""
    noise = rng.normal(0, 0.1 * _size(segment), segment.microvolts.shape)
    return replace(segment, microvolts=segment.microvolts + noise)


def _sampled_in_turn(segment: Segment, rng: np.random.Generator) -> Segment:
    """One converter for all electrodes, which visits them in some order over 4 ms."""
    n_channels = len(segment.microvolts)
    delays = rng.permutation(n_channels) / n_channels * 0.004 * segment.rate_hz
    return replace(segment, microvolts=filters.advance(segment.microvolts, delays))


def _misplaced(segment: Segment, rng: np.random.Generator, cm: float) -> Segment:
    """Each electrode that far from its site, in a direction of its own."""
    sites = splines.on_sphere(segment.electrodes)
    heading = np.cross(sites, rng.normal(size=sites.shape))
    heading /= np.linalg.norm(heading, axis=1, keepdims=True)
    angle = cm / _HEAD_RADIUS_CM
    moved = np.cos(angle) * sites + np.sin(angle) * heading
    # The spline smooths a little. Taking only its change leaves the rest of the signal as it was.
    # A dense cap needs more smoothing, or noise grows past the rim.
    smoothing = 1e-7 * (len(sites) / 16) ** 2
    there, here = np.split(splines.interpolation(sites, np.vstack([moved, sites]), smoothing), 2)
    return _mixed(segment, there - here)


def _two_ears(segment: Segment, _rng: np.random.Generator) -> Segment:
    """Each side against its own ear, and the midline against both."""
    sites = splines.on_sphere(segment.electrodes)
    right = (1 + np.sign(sites[:, :1].round(6))) / 2
    # Far from the brain, an ear picks up only the broad shape of the field.
    ears = splines.interpolation(sites, _EARS, smoothing=3e-4)
    return _mixed(segment, -np.hstack([1 - right, right]) @ ears)


def _mixed(segment: Segment, change: np.ndarray) -> Segment:
    samples = (np.eye(len(change)) + change) @ segment.microvolts
    return replace(segment, microvolts=samples, rail_uv=None)


def _dead_electrode(segment: Segment, rng: np.random.Generator) -> Segment:
    samples = segment.microvolts.copy()
    samples[rng.integers(len(samples))] = 0
    return replace(segment, microvolts=samples)


UNCHANGED = "unchanged"
DEAD_ELECTRODE = "one dead electrode"

AMPLIFIERS: dict[str, Change] = {
    **{f"low-pass at {hz} Hz": partial(_low_pass, hz=hz) for hz in (35, 40, 45)},
    **{f"notch at {hz} Hz": partial(_notch, hz=hz) for hz in (50, 60)},
    **{f"mains at {hz} Hz": partial(_mains, hz=hz) for hz in (50, 60)},
    "average reference": _average_reference,
    "scalp reference": _scalp_reference,
    **{f"sampled at {hz} Hz": partial(_rate, hz=hz) for hz in (125, 250, 500)},
    "gain errors": _gain_errors,
    "offsets and drift": _offsets,
    "sensor noise": _sensor_noise,
    "electrodes sampled in turn": _sampled_in_turn,
}

#: Other ways to put the electrodes on. These need ``Segment.electrodes``.
PLACEMENTS: dict[str, Change] = {
    **{f"electrodes {cm} cm off": partial(_misplaced, cm=cm) for cm in (1, 2, 3)},
    "two ears as references": _two_ears,
}

#: Everything that the audit tries. A dead electrode is a fault, not another amplifier.
CONDITIONS: dict[str, Change] = {
    UNCHANGED: _unchanged,
    **AMPLIFIERS,
    **PLACEMENTS,
    DEAD_ELECTRODE: _dead_electrode,
}


def alter(segments: Sequence[Segment], changes: Sequence[Change], seed: int) -> list[Segment]:
    """Put every segment through the same amplifier."""
    altered = []
    for segment in segments:
        rng = np.random.default_rng(seed)
        for change in changes:
            segment = change(segment, rng)
        altered.append(segment)
    return altered


def random_amplifier(rng: np.random.Generator) -> list[Change]:
    """Gain errors, and each of the other changes with probability one half."""
    optional: list[Change] = [
        _sensor_noise,
        _sampled_in_turn,
        _scalp_reference,
        partial(_mains, hz=rng.choice([50, 60])),
        partial(_notch, hz=rng.choice([50, 60])),
        partial(_low_pass, hz=rng.uniform(33, 50)),
    ]
    return [_gain_errors, *(change for change in optional if rng.random() < 0.5)]
