"""What is measured in a recording, with or without a model. ``to_dict`` gives the public JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # so that --help need not import NumPy
    from device.arrays import Floats

#: The measures of the whole head, which a reference ranks: each one's name in words, and its unit.
HEADLINES = {
    "alpha_peak_hz": ("alpha peak", " Hz"),
    "theta_alpha_ratio": ("theta/alpha", ""),
    "aperiodic_exponent": ("aperiodic exponent", ""),
}

ByBand = Mapping[str, Mapping[str, float]]  # by electrode or pair, and then by band


@dataclass(frozen=True, slots=True)
class ElectrodeSummary:
    """How an electrode fared over the whole recording."""

    good_share: float
    fault: str | None  # its most frequent one


@dataclass(frozen=True, slots=True)
class Comparison:
    """A recording beside a clinic's healthy people."""

    people: int
    ages: tuple[int, int] | None  # all that are known lie within these
    ranges: Mapping[str, tuple[float, float]]  # the 5th and 95th percentiles, by measure
    percentiles: Mapping[str, int | None] | None  # under 5 or over 95 is outside the range
    with_peak: int = 0  # of the people: the alpha peak is ranked among these
    withheld: str | None = None  # why there are no percentiles, and no ranges

    def to_dict(self) -> dict[str, Any]:
        return {
            "people": self.people,
            "people_with_peak": self.with_peak,
            "ages": self.ages and list(self.ages),
            "ranges": {name: list(ends) for name, ends in self.ranges.items()},
            "withheld": self.withheld,
        }


@dataclass(frozen=True, slots=True)
class Traces:
    """A few clean seconds, after an average reference."""

    electrodes: tuple[str, ...]
    rate_hz: int
    start_s: float
    microvolts: "Floats" = field(compare=False, repr=False)  # (n_electrodes, n_samples)


@dataclass(frozen=True, slots=True)
class Measures:
    """The spectrum of the good electrodes, against their average."""

    alpha_peak_hz: float | None  # None where there is no peak
    theta_alpha_ratio: float  # the geometric mean over electrodes
    aperiodic_exponent: float
    clean_s: float
    power: ByBand = field(repr=False)  # uV^2, of the electrodes that were measured
    asymmetry: ByBand = field(repr=False)  # "F4-F3" is the natural log of F4's power over F3's
    electrodes: Mapping[str, ElectrodeSummary] = field(repr=False)  # measured or not
    # uV^2/Hz at 0, 0.25, 0.5... Hz, for each of "front", "middle" and "back" that was measured.
    spectra: Mapping[str, tuple[float, ...]] = field(repr=False)
    traces: Traces = field(repr=False)
    source_hz: float = field(repr=False)  # the rate of the recording itself
    comparison: Comparison | None = field(default=None, repr=False)

    @property
    def relative_power(self) -> ByBand:
        """Each band's share of its electrode's power."""
        return {
            name: {band: round(power / sum(bands.values()), 4) for band, power in bands.items()}
            for name, bands in self.power.items()
        }

    @property
    def left_out(self) -> dict[str, str | None]:
        """The fault of each electrode that was too seldom good to be measured."""
        return {n: state.fault for n, state in self.electrodes.items() if n not in self.power}

    @property
    def percentiles(self) -> Mapping[str, int | None] | None:
        return self.comparison.percentiles if self.comparison else None

    def share(self, band: str) -> float:
        """A band's relative power, as a mean over the electrodes."""
        return sum(bands[band] for bands in self.relative_power.values()) / len(self.power)

    def to_dict(self) -> dict[str, Any]:
        return {
            **{name: getattr(self, name) for name in HEADLINES},
            "power": {name: dict(bands) for name, bands in self.power.items()},
            "relative_power": self.relative_power,
            "asymmetry": {pair: dict(bands) for pair, bands in self.asymmetry.items()},
            "clean_seconds": self.clean_s,
            "left_out": self.left_out,
            "percentiles": self.percentiles and dict(self.percentiles),
            "reference": self.comparison and self.comparison.to_dict(),
        }
