"""The report's short table: each measure of the whole head, beside its reference range."""

from dataclasses import dataclass

from device.measurement import HEADLINES, Measures
from device.measures import wording

_MEANINGS = {
    "alpha_peak_hz": "the frequency of the resting rhythm",
    "theta_alpha_ratio": "slowing: higher is slower",
    "aperiodic_exponent": "how steeply the background falls",
}


@dataclass(frozen=True, slots=True)
class Headline:
    label: str
    meaning: str
    value: str
    range: str  # empty without a reference
    rank: str
    outside: bool
    x: float | None  # percent along a scale on which the range spans 20 to 80


def rows(measures: Measures) -> list[Headline]:
    ranges = measures.comparison.ranges if measures.comparison else {}
    found = []
    for name, (label, unit) in HEADLINES.items():
        value, percentile = getattr(measures, name), (measures.percentiles or {}).get(name)
        ends, x = ranges.get(name), None
        if ends and percentile is not None:
            x = round(min(max(20 + 60 * (value - ends[0]) / (ends[1] - ends[0] or 1), 3), 97), 1)
        found.append(
            Headline(
                label.capitalize(),
                _MEANINGS[name],
                wording.quantity(name, value),
                " to ".join(wording.figure(name, end) for end in ends) + unit if ends else "",
                "" if percentile is None else wording.rank(percentile),
                wording.outside(percentile),
                x,
            )
        )
    return found
