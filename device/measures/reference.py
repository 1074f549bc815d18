"""A clinic's healthy people as a mean and a spread of each measure, and percentiles from those.

A percentile is that of a new person, by Student's t: it allows for how few the people were.
"""

import math
import statistics
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from device.electrodes import TEN_TEN
from device.measurement import HEADLINES, Comparison, Measures
from device.measures.sites import in_order

VERSION = 1
MIN_PEOPLE = 20
MIN_CLEAN_S = 20

_MIN_WITH_PEAK = 15  # some healthy people have none
_IN_LOGS = ("theta_alpha_ratio",)
# The measures average over the head, so one or two of 16 to 19 electrodes move them little.
_MAY_DIFFER = 1 / 8
_AGE_STEP = 5
_FINE_FROM = 100  # people. With fewer, a percentile is uncertain by more than four points.
_NORMAL = statistics.NormalDist()


def build_reference(
    controls: Sequence[Measures | None], ages: Sequence[float | None] = ()
) -> dict[str, Any] | None:
    """Plain JSON for a bundle, from one recording of each healthy person; None from too few.

    ``ages`` goes with ``controls``. Whoever has too little clean signal, or electrodes unlike
    the others', is left out. Nothing in it is one person's value: even the ages are rounded.
    """
    people = [
        (measures, age)
        for measures, age in zip(controls, ages or [None] * len(controls), strict=True)
        if measures is not None and measures.clean_s >= MIN_CLEAN_S
    ]
    counts = Counter(name for measures, _ in people for name in measures.power)
    usual = in_order(name for name, count in counts.items() if count > len(people) / 2)
    people = [(measures, age) for measures, age in people if _alike(measures.power, usual)]
    if len(people) < MIN_PEOPLE:
        return None
    summaries = {}
    for name in HEADLINES:
        values = [_scaled(name, v) for m, _ in people if (v := getattr(m, name)) is not None]
        if len(values) >= _MIN_WITH_PEAK and (sd := round(statistics.stdev(values), 4)):
            mean = round(statistics.fmean(values), 4)
            summaries[name] = {"people": len(values), "mean": mean, "sd": sd}
    if not summaries:
        return None
    known = [age for _, age in people if age is not None and 0 <= age <= 150]
    return {
        "version": VERSION,
        "people": len(people),
        "ages": _span(known) if len(known) > len(people) / 2 else None,
        "electrodes": usual,
        "measures": summaries,
    }


def fault_in(reference: Mapping[str, Any]) -> str | None:
    """What is wrong with a reference that was read from a file, as a clause; None if nothing."""
    if reference.get("version") != VERSION:
        return f"its reference is not of version {VERSION}, which this szscreen reads"
    people, ages = reference.get("people"), reference.get("ages")
    if type(people) is not int or not MIN_PEOPLE <= people <= 1e9:
        return f"its reference does not count {MIN_PEOPLE} people or more"
    if ages is not None and not (
        isinstance(ages, list)
        and len(ages) == 2
        and _within(ages[0], 0, 150)
        and _within(ages[1], ages[0], 150)
    ):
        return "the ages in its reference are not a range of years"
    names = reference.get("electrodes")
    if not (isinstance(names, list) and names and all(name in TEN_TEN for name in names)):
        return "the electrodes in its reference are not a list of scalp sites"
    if not isinstance(summaries := reference.get("measures"), dict):
        return "its reference has no measures"
    for name in HEADLINES.keys() & summaries.keys():
        summary = summaries[name]
        if not (
            isinstance(summary, dict)
            and _within(summary.get("people"), _MIN_WITH_PEAK, people)
            and _within(summary.get("mean"), -100, 100)
            and _within(summary.get("sd"), 1e-6, 100)
        ):
            return f"{name} in its reference needs a number of people, a mean and an SD above zero"
    return None


def compare(measures: Measures, reference: Mapping[str, Any]) -> Comparison:
    """Rank a recording, unless it was measured too differently from the reference's people."""
    people, ages = reference["people"], reference.get("ages")
    ages = ages and (ages[0], ages[1])
    with_peak = reference["measures"].get("alpha_peak_hz", {}).get("people", 0)
    if withheld := _obstacle(measures, reference["electrodes"]):
        return Comparison(people, ages, {}, None, with_peak, withheld)
    ranges, percentiles = {}, dict.fromkeys(HEADLINES)
    for name in HEADLINES:
        if summary := reference["measures"].get(name):
            n, mean = summary["people"], summary["mean"]
            spread = summary["sd"] * math.sqrt(1 + 1 / n)
            reach = spread * _student(_NORMAL.inv_cdf(0.95), n - 1)
            ranges[name] = (_unscaled(name, mean - reach), _unscaled(name, mean + reach))
            if (value := getattr(measures, name)) is not None:
                z = _normal((_scaled(name, value) - mean) / spread, n - 1)
                percentiles[name] = _coarse(100 * _NORMAL.cdf(z), n)
    return Comparison(people, ages, ranges, percentiles, with_peak)


def _obstacle(measures: Measures, usual: Sequence[str]) -> str | None:
    if not _alike(measures.power, usual):
        lacking = [name for name in usual if name not in measures.power]
        further = [name for name in measures.power if name not in usual]
        differences = [
            *([f"lacks a good {_some(lacking)}"] if lacking else []),
            *([f"adds {_some(further)}"] if further else []),
        ]
        advice = " Write - in --channels to leave one out." if further else ""
        return (
            f"There are no percentiles: the reference rests on {len(usual)} electrodes, and this "
            f"recording {' and '.join(differences)}.{advice}"
        )
    if measures.clean_s < MIN_CLEAN_S:
        return (
            f"There are no percentiles: they need {MIN_CLEAN_S} s of clean signal, and there "
            f"were {measures.clean_s:.0f} s."
        )
    return None


def _alike(measured: Collection[str], usual: Collection[str]) -> bool:
    return len(set(measured) ^ set(usual)) <= _MAY_DIFFER * len(usual)


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _coarse(percentile: float, people: int) -> int:
    """In tens from few people, with 4 for all that is below the 5th and 96 for all above the 95th.

    From many it is a whole number, and still says on which side of those two a value lies.
    """
    fine = people >= _FINE_FROM
    if percentile < 5:
        return max(math.floor(percentile), 1) if fine else 4
    if percentile > 95:
        return min(math.ceil(percentile), 99) if fine else 96
    return round(percentile) if fine else min(max(10 * round(percentile / 10), 10), 90)


def _normal(t: float, degrees: int) -> float:
    """Student's t as a normal deviate, by Wallace's approximation (1959)."""
    z = (8 * degrees + 1) / (8 * degrees + 3) * math.sqrt(degrees * math.log1p(t * t / degrees))
    return math.copysign(z, t)


def _student(z: float, degrees: int) -> float:
    """The inverse of ``_normal``, for ``z`` above zero."""
    scaled = z * (8 * degrees + 3) / (8 * degrees + 1)
    return math.sqrt(degrees * math.expm1(scaled**2 / degrees))


def _scaled(name: str, value: float) -> float:
    return math.log(value) if name in _IN_LOGS else value


def _unscaled(name: str, value: float) -> float:
    return float(f"{math.exp(value) if name in _IN_LOGS else value:.4g}")


def _span(ages: Sequence[float]) -> list[int]:
    low, high = math.floor(min(ages) / _AGE_STEP), math.ceil(max(ages) / _AGE_STEP)
    return [_AGE_STEP * low, _AGE_STEP * high]


def _within(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and low <= value <= high
