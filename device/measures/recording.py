"""A recording measured with no model."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from device import electrodes
from device.errors import InputError
from device.limits import check_signal
from device.measurement import ElectrodeSummary, Measures
from device.measures.meter import MIN_ELECTRODES, WINDOW_S
from device.measures.metered_path import MeteredPath
from device.measures.reference import MIN_CLEAN_S
from device.result import NOTICE, SCHEMA, Note
from device.signal.quality import FAULTS
from device.sources.base import Source

_FEW_ELECTRODES = 8


@dataclass(frozen=True, slots=True)
class Measurement:
    """The measures of one recording, and what is worth knowing about its signal."""

    source: str
    measures: Measures | None  # None when no window was usable
    warnings: tuple[Note, ...]
    duration_s: float
    electrodes: Mapping[str, ElectrodeSummary] = field(repr=False)
    stated: str = ""  # what the file says of its reference and filters

    def to_dict(self) -> dict[str, Any]:
        """The measurement as ``--json`` prints it."""
        return {
            "type": "measurement",
            "schema": SCHEMA,
            "source": self.source,
            "measures": self.measures and self.measures.to_dict(),
            "warnings": [asdict(note) for note in self.warnings],
            "seconds": {"total": self.duration_s, "clean": self.clean_s},
            "electrodes": {name: asdict(state) for name, state in self.electrodes.items()},
            "notice": NOTICE,
        }

    @property
    def clean_s(self) -> float:
        return self.measures.clean_s if self.measures else 0.0


def measure_source(source: Source, reference: Mapping[str, Any] | None = None) -> Measurement:
    """Read an open recording to its end. ``reference`` is a bundle's, to give percentiles."""
    check_signal(source.name, len(source.channels), source.rate_hz)
    _need_electrodes(source)
    path = MeteredPath(source.channels, source.rate_hz, rail_uv=source.rail_uv)
    for chunk in source.chunks():
        deque(path.push(chunk.microvolts, chunk.lost_s), maxlen=0)
    deque(path.flush(), maxlen=0)
    measures, states = path.measures(reference), path.meter.electrodes()
    warnings = (*source.warnings, *_warnings(path.gaps, measures, states), *unranked(measures))
    return Measurement(
        source.name, measures, warnings, round(path.elapsed_s, 3), states, source.stated
    )


def unranked(measures: Measures | None) -> list[Note]:
    """The warning for a recording that has a reference, and yet no percentiles."""
    withheld = measures and measures.comparison and measures.comparison.withheld
    return [Note("no-percentiles", withheld)] if withheld else []


def _need_electrodes(source: Source) -> None:
    found = electrodes.sites(source.channels)
    if len(found) < MIN_ELECTRODES:
        advice = "If they go by other names, list them in file order with --channels."
        raise InputError(
            f"{source.name} has {len(found)} scalp electrode{'' if found else 's'} with a 10-10 "
            f"name, and measures need {MIN_ELECTRODES}. {advice}"
        )


def _warnings(
    gaps: int, measures: Measures | None, states: Mapping[str, ElectrodeSummary]
) -> Iterator[Note]:
    if gaps:
        yield Note("gaps", f"The signal broke off {gaps} time(s). No window spans a gap.")
    by_fault: dict[str, list[str]] = {}
    for name, state in states.items():
        if state.fault and (state.good_share <= 2 / 3 or (measures and name not in measures.power)):
            by_fault.setdefault(state.fault, []).append(name)
    if by_fault:
        faults = " ".join(f"{', '.join(names)}: {FAULTS[f]}." for f, names in by_fault.items())
        yield Note("bad-electrodes", f"{faults} An electrode is left out while it is bad.")
    if not states:
        yield Note("too-short", f"Measures need {WINDOW_S} s of unbroken signal, and had none.")
    elif measures is None:
        message = f"Measures need {MIN_ELECTRODES} good electrodes at once, and had too few."
        yield Note("no-clean-signal", message)
    elif measures.clean_s < MIN_CLEAN_S:
        message = f"These measures rest on only {measures.clean_s:.0f} s, so they are rough."
        yield Note("too-short", message)
    if measures and len(measures.power) < _FEW_ELECTRODES:
        message = (
            f"The average of {len(measures.power)} electrodes is a poor reference: each one's "
            "rhythms show at the others. Compare only with recordings from the same electrodes."
        )
        yield Note("few-electrodes", message)
