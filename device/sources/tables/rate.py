"""A table's rate: its title, ``--rate``, its board and its clocks must all agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from device.arrays import Doubles
from device.errors import InputError
from device.limits import MAX_RATE_HZ, MIN_RATE_HZ
from device.result import Note
from device.sources.given import Given
from device.sources.packets import LONGEST_PAUSE_S
from device.sources.tables.table import Table
from device.sources.units import same_rate

_PIECE_S = 2.0
_FEWEST_PIECES = 2


@dataclass(frozen=True, slots=True)
class Shown:
    """The rate that a clock shows, and the lowest and highest that it could be taken for."""

    hz: float
    low_hz: float
    high_hz: float
    enough: bool = True  # to go by, if nothing else states the rate
    certain: bool = False

    def allows(self, rate_hz: float) -> bool:
        return same_rate(rate_hz, min(max(rate_hz, self.low_hz), self.high_hz))


def counted_rate(times_s: Doubles, counts: Doubles, *, arrivals: bool = False) -> Shown | None:
    """Count the samples between a clock's ticks, which works for whole seconds and for bursts.

    ``counts`` numbers the samples. With ``arrivals`` the times are known to be a receiver's.
    """
    known = np.isfinite(times_s) & np.isfinite(counts)
    times_s, counts = times_s[known], counts[known]
    steps = np.diff(times_s)
    if not (steps > 0).any():
        return None
    tick_s = steps[steps > 0].min()
    pauses = np.flatnonzero(np.abs(steps) > max(LONGEST_PAUSE_S, 1.5 * tick_s)) + 1
    spans_s, samples = [], []
    for times, numbers in zip(np.split(times_s, pauses), np.split(counts, pauses), strict=True):
        piece = (np.maximum.accumulate(times) - times[0] + _PIECE_S / 2) // _PIECE_S
        ticks = np.flatnonzero(np.diff(piece)) + 1
        spans_s += np.diff(times[ticks]).tolist()
        samples += np.diff(numbers[ticks]).tolist()
    if len(spans_s) < _FEWEST_PIECES:
        return None
    hz = sum(samples) / sum(spans_s)
    low_hz, high_hz = np.quantile(np.divide(samples, spans_s), [0.1, 0.9]).tolist()
    if not MIN_RATE_HZ / 2 <= hz <= MAX_RATE_HZ:
        return None
    steady = high_hz < 1.02 * low_hz and not arrivals
    if not steady:
        low_hz, high_hz = 0.92 * low_hz, 1.15 * high_hz  # lost samples only ever lower it
    return Shown(whole(hz, 0.003), low_hz, high_hz, enough=steady and bool(tick_s > 0.999))


def whole(rate_hz: float, slack: float) -> float:
    return float(round(rate_hz)) if abs(round(rate_hz) / rate_hz - 1) < slack else rate_hz


def agreed_rate(
    table: Table, given: Given, shown: Sequence[Shown], board_hz: float | None = None
) -> tuple[float, list[Note]]:
    """``--rate`` replaces a board's usual rate, and overrules a title if a clock bears it out."""
    title_hz, notes = table.rate_in_titles(), []
    best = max(shown, key=lambda clock: (clock.certain, clock.enough), default=None)
    if given.rate_hz and title_hz and not same_rate(given.rate_hz, title_hz):
        if best is None:
            raise InputError(
                f"{table.name} states a rate of {title_hz:g} Hz, and --rate says "
                f"{given.rate_hz:g}. No clock decides: leave --rate out, or mend the title."
            )
        if best.allows(title_hz):
            raise InputError(
                f"{table.name} states a rate of {title_hz:g} Hz, which its clock bears out, and "
                f"--rate says {given.rate_hz:g}. Leave --rate out."
            )
        message = (
            f"The title says {title_hz:g} Hz. It was overruled by --rate {given.rate_hz:g}, which "
            "the file's clock bears out."
        )
        title_hz, notes = None, [Note("rate-overruled", message)]
    claims = {"its title": title_hz, "--rate": given.rate_hz, "the board's usual rate": board_hz}
    by, rate_hz = next(((by, hz) for by, hz in claims.items() if hz), ("", None))
    if rate_hz is None and best and best.enough:
        by, rate_hz = "another", best.hz
        if not best.certain:
            message = (
                f"The rate, {rate_hz:g} Hz, was worked out from a time column that is uneven, "
                "coarse or has no unit. Confirm it with --rate."
            )
            notes.append(Note("rate-from-times", message))
    rate_hz = rate_hz or given.rate(None)
    for clock in shown:
        if not clock.allows(rate_hz):
            hz = clock.hz if clock.enough else round(clock.hz)
            agreed = all(other.allows(hz) for other in shown)
            cure = f"If the times are right, give --rate {hz:g}. If not, set them all to 0."
            raise InputError(
                f"The time column of {table.name} shows a rate of {hz:g} Hz, and {by} says "
                f"{rate_hz:g}. {cure if agreed else 'Remove one.'}"
            )
    return rate_hz, notes
