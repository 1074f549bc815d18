"""A recording measured with no model."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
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
from device.signal.amplitude import amplitude_warnings
from device.signal.electrode_tally import ElectrodeTally
from device.sources.base import Source

FEW_ELECTRODES = 8


@dataclass(frozen=True, slots=True)
class Measurement:
    """The measures of one recording, and what is worth knowing about its signal."""

    source: str
    measures: Measures | None  # None when no window was usable
    warnings: tuple[Note, ...]
    duration_s: float
    electrodes: Mapping[str, ElectrodeSummary] = field(repr=False)
    bridges: tuple[tuple[str, str], ...] = ()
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
            "bridges": [list(pair) for pair in self.bridges],
            "notice": NOTICE,
        }

    @property
    def clean_s(self) -> float:
        return self.measures.clean_s if self.measures else 0.0


def measure_source(source: Source, reference: Mapping[str, Any] | None = None) -> Measurement:
    """Read an open recording to its end. ``reference`` is a bundle's, to give percentiles."""
    check_signal(source.name, len(source.channels), source.rate_hz)
    need_electrodes(source.name, source.channels)
    path = MeteredPath(source.channels, source.rate_hz, rail_uv=source.rail_uv)
    for chunk in source.chunks():
        deque(path.push(chunk.microvolts, chunk.lost_s), maxlen=0)
    deque(path.flush(), maxlen=0)
    measures, tally = path.measures(reference), path.meter.tally
    return Measurement(
        source=source.name,
        measures=measures,
        warnings=(*source.warnings, *_warnings(path.gaps, measures, tally, source.origin)),
        duration_s=round(path.elapsed_s, 3),
        electrodes=tally.summaries(),
        bridges=tally.bridges(),
        stated=source.stated,
    )


def unranked(measures: Measures | None) -> list[Note]:
    """The warning for a recording that has a reference, and yet no percentiles."""
    withheld = measures and measures.comparison and measures.comparison.withheld
    return [Note("no-percentiles", withheld)] if withheld else []


def need_electrodes(source: str, channels: Sequence[str]) -> None:
    """Refuse a recording that has too few scalp sites to measure."""
    if (found := len(electrodes.sites(channels))) < MIN_ELECTRODES:
        raise InputError(
            f"{source} has {'one scalp electrode' if found else 'no scalp electrodes'}, and "
            f"measures need {MIN_ELECTRODES} or more. {electrodes.advice(channels)}"
        )


def _warnings(
    gaps: int, measures: Measures | None, tally: ElectrodeTally, origin: str | None
) -> Iterator[Note]:
    if gaps:
        yield Note("gaps", f"The signal broke off {gaps} time(s). No window spans a gap.")
    if faults := tally.sentences():
        yield Note("bad-electrodes", f"{faults} An electrode is left out while it is bad.")
    if not tally.summaries():
        yield Note("too-short", f"Measures need {WINDOW_S} s of unbroken signal, and had none.")
    elif measures is None:
        message = f"Measures need {MIN_ELECTRODES} good electrodes at once, and had too few."
        yield Note("no-clean-signal", message)
    elif measures.clean_s < MIN_CLEAN_S:
        message = f"These measures rest on only {measures.clean_s:.0f} s, so they are rough."
        yield Note("too-short", message)
    if measures and len(measures.power) < FEW_ELECTRODES:
        message = (
            f"The average of {len(measures.power)} electrodes is a poor reference: each one's "
            "rhythms show at the others. Compare only with recordings from the same electrodes."
        )
        yield Note("few-electrodes", message)
    yield from amplitude_warnings(measures, origin)
    yield from unranked(measures)
