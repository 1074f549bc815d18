"""A table's time or index column: the rate that it shows, and the gaps."""

import math
import re
from dataclasses import dataclass

import numpy as np

from device.arrays import Doubles
from device.electrodes import site
from device.limits import MAX_DURATION_S, MAX_RATE_HZ, MIN_RATE_HZ
from device.sources.packets import LONGEST_PAUSE_S
from device.sources.tables.rate import Shown, counted_rate, whole

_UNITS_S = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\u00b5s", "\u03bcs", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_TIME = {"t", "ts", "time", "times", "timestamp", "timestamps", "datetime", "zeit", "elapsed"}
_TIME |= {"temps", "tiempo", "tempo", "tijd", "tid", "czas", "время"}
_COUNTER = {"counter", "cnt", "packet", "seq", "sequence"}
_INDEX = {"n", "i", "idx", "index", "sample", "samples", "row", "frame", "point"}
_POSSIBLE_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
# Where timers start again: an hour and a day in seconds, and 16 and 32 bits.
_TIMER_TURNS = (3600, 86400, 2**16, 2**32)
_ROUND_TURNS = [*(2**n for n in range(7, 33)), *(10**n for n in range(3, 10))]
_JITTER_S = 0.1
_ENOUGH_TO_MEASURE_S = 8.0


@dataclass(frozen=True, slots=True)
class ClockName:
    """What a column's name says about it."""

    is_index: bool = False
    unit_s: float | None = None
    #: How often it must be seen to start again from the same height, to be wrapping there.
    wraps_after: float = math.inf
    turn: float | None = None  # where it is known to wrap


def name_words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).lower())


def clock_name(label: str) -> ClockName | None:
    """None unless the label names a time or an index. A column without a name may be either."""
    words = name_words(label)
    if site(label) or (not words and re.search(r"\d", label)):
        return None
    unit_s = next((_UNITS_S[word] for word in words if word in _UNITS_S), None)
    numbered = re.fullmatch(r"[A-Za-z]\d+", label)  # T1, S2 and I3 are channels
    if not numbered and (_TIME.intersection(words) or (unit_s and len(words) == 1)):
        return ClockName(unit_s=unit_s)
    if not numbered and (_INDEX | _COUNTER).intersection(words):
        # An index that starts again once may be a second recording's.
        return ClockName(is_index=True, wraps_after=1 if _COUNTER.intersection(words) else 2)
    return ClockName() if words in ([], ["unnamed"]) else None


class Clock:
    """Judges a column by its first values, and then finds the gaps in all of it."""

    def __init__(self, first: Doubles, name: ClockName) -> None:
        self._last = np.nan
        first = _finite(first)
        self._turn = name.turn or _turn(first, name.wraps_after)
        steps = self._unwrapped(np.diff(first))
        self._times = np.r_[0, np.cumsum(np.nan_to_num(steps))]
        self._steps = steps = steps[np.isfinite(steps)]
        middle = float(np.median(steps)) if len(steps) else 0.0
        usual = np.abs(steps - middle) <= 0.6 * middle
        # Where rows were deleted from an exact column, the other steps are multiples of the usual.
        multiples = steps[~usual] / (middle or 1)
        deleted = np.abs(multiples - np.round(multiples)) < 0.02
        strays = np.count_nonzero(~(deleted & (multiples != 0)))
        #: Computed from the sample count, rather than read off a clock as the samples arrived.
        self.regular = bool(middle > 0 and usual.mean() >= 0.9 and strays <= 2 + len(steps) / 200)
        if self.regular:
            self._step = float(steps[usual].mean())
        else:
            ordinary = np.sort(steps)[len(steps) // 400 : len(steps) - len(steps) // 400]
            self._step = float(ordinary.mean()) if len(steps) else 0.0
            ticks = steps[steps != 0]
            if 1 < len(ticks) < len(steps) / 50 and np.mean(ticks > 0) >= 0.9:
                self._step = float(np.median(ticks)) * len(ticks) / len(steps)  # whole seconds
        self._is_index = name.is_index or (name.unit_s is None and self.regular and middle == 1)
        self.usable = self.regular or (self._step > 1e-12 and not self._is_index)
        self._unit_s = name.unit_s

    def shown(self) -> Shown | None:
        """The rate, if the column shows it. Only one unit can give a rate in our limits."""
        if self._is_index:
            return None
        fitting = (
            u for u in _POSSIBLE_UNITS_S if MIN_RATE_HZ <= 1 / (u * self._step) <= MAX_RATE_HZ
        )
        unit_s = self._unit_s or next(fitting, None)
        if unit_s is None:
            return None
        step_s = self._step * unit_s
        if self.regular:
            # Not if the rate rests on a unit that is neither stated nor seconds.
            certain = self._unit_s is not None or self._step < 1 / MIN_RATE_HZ
            hz = whole(1 / step_s, 0.001)
            return Shown(hz, hz, hz, certain=certain)
        steps_s = self._steps * unit_s
        steps_s = steps_s[np.abs(steps_s) < LONGEST_PAUSE_S]
        if steps_s.sum() >= _ENOUGH_TO_MEASURE_S:
            step_s = float(steps_s.mean())
            if np.ptp(np.cumsum(steps_s - step_s)) <= 2 * _JITTER_S:
                hz = whole(1 / step_s, 0.003)
                return Shown(hz, hz, hz)
        return counted_rate(self._times * unit_s, np.arange(len(self._times), dtype=float))

    def _unwrapped(self, steps: Doubles) -> Doubles:
        if self._turn:
            return np.where(steps < 0, steps + self._turn, steps)
        for turn in _TIMER_TURNS:
            steps = np.where((steps >= -turn) & (steps < -0.999 * turn), steps + turn, steps)
        return steps

    def lost_s(self, values: Doubles, rate_hz: float) -> Doubles:
        """Seconds missing before each of the next values. A step back is a break too."""
        values = _finite(values)
        before = np.r_[self._last, values[:-1]]
        self._last = values[-1]
        steps, period_s = self._unwrapped(values - before), 1 / rate_hz
        if self.regular:
            unit_s = period_s / self._step
            # Six significant digits, as many programs print, blur the times of a long recording.
            blur = 0 if self._is_index else np.where(np.abs(values) < 1e7, 1e-5 * np.abs(values), 0)
            broken = (np.abs(steps - self._step) > 0.6 * self._step + blur) & (steps != 0)
            broken &= ~np.isin(self._step - steps, _ROUND_TURNS) | (self._step % 1 != 0)
        else:
            nearest = min(_POSSIBLE_UNITS_S, key=lambda u: abs(np.log(u * self._step * rate_hz)))
            unit_s = self._unit_s or nearest
            jitter = 4 * np.quantile(np.abs(self._steps), 0.995)
            tick = self._steps[self._steps > 0].min()
            broken = np.abs(steps) > max(min(jitter, LONGEST_PAUSE_S / unit_s), 1.5 * tick)
        late_s = steps * unit_s - period_s
        late_s[~((late_s > period_s) & (late_s < MAX_DURATION_S))] = period_s
        return np.where(broken, late_s, 0.0)


def _turn(values: Doubles, needed: float) -> float | None:
    """What a counter adds up to before it starts again, if its first values show that."""
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    back, forward = steps[steps < 0], steps[steps > 0]
    if not (len(back) and len(forward)):
        return None
    full = np.count_nonzero(back == -np.ptp(values))
    is_wrap = full >= needed and 2 * full >= len(back)
    return float(np.ptp(values) + np.median(forward)) if is_wrap else None


def _finite(values: Doubles) -> Doubles:
    """NaN for what cannot be a time, and no step so small that its inverse overflows."""
    return np.where(np.abs(values) < 1e20, values, np.nan).round(12)
