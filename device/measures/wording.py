"""The measures in plain words, for the terminal and the report. They describe, and never judge."""

from device.measurement import HEADLINES, Comparison, Measures
from device.signal.spectra import BANDS

CAUTION = (
    "An unusual measure is not a diagnosis: slowing, for one, also comes with drowsiness, "
    "medication and dementia."
)


def figure(name: str, value: float) -> str:
    """No finer than a minute of EEG supports."""
    if name == "alpha_peak_hz":
        return f"{value:.1f}"
    return f"{value:.2g}" if 0 < value < 0.1 and name == "theta_alpha_ratio" else f"{value:z.2f}"


def quantity(name: str, value: float | None) -> str:
    return "none" if value is None else figure(name, value) + HEADLINES[name][1]


def outside(percentile: int | None) -> bool:
    return percentile is not None and not 5 <= percentile <= 95


def rank(percentile: int) -> str:
    if outside(percentile):
        return "below the 5th" if percentile < 5 else "above the 95th"
    suffixes = {} if 10 < percentile < 14 else {1: "st", 2: "nd", 3: "rd"}
    return f"about the {percentile}{suffixes.get(percentile % 10, 'th')}"


def basis(comparison: Comparison) -> str:
    """Such as "24 healthy people aged 15 to 30"."""
    ages = "aged {} to {}".format(*comparison.ages) if comparison.ages else "of unstated ages"
    people = f"{comparison.people} healthy people {ages}"
    if 0 < comparison.with_peak < comparison.people:
        return f"{people} ({comparison.with_peak} with an alpha peak)"
    return people


def lines(measures: Measures | None) -> list[tuple[str, str]]:
    """Labelled rows for a terminal."""
    if measures is None:
        return []
    values = [
        f"{HEADLINES[name][0]} {quantity(name, getattr(measures, name))}" for name in HEADLINES
    ]
    shares = [f"{band} {measures.share(band):.0%}" for band, _, _ in BANDS]
    rows = [
        ("measures", ", ".join(values)),
        ("power", f"{', '.join(shares)}; the mean of {len(measures.power)} electrodes"),
    ]
    if measures.comparison and (percentiles := measures.percentiles):
        ranks = [f"{HEADLINES[n][0]} {rank(p)}" for n, p in percentiles.items() if p is not None]
        text = f"percentiles among {basis(measures.comparison)}: {', '.join(ranks)}."
        rows.append(
            ("reference", f"{text} {CAUTION}" if any(map(outside, percentiles.values())) else text)
        )
    return rows
