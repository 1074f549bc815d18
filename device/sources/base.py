"""What every source of samples looks like. A file is a stream that arrives quickly."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Self

from device.arrays import Doubles
from device.result import Note


@dataclass(frozen=True, slots=True)
class Chunk:
    """Consecutive samples. A NaN in an electrode that the model uses counts as a gap."""

    microvolts: Doubles  # (n_channels, n_samples)
    lost_s: float = 0.0  # above zero when signal went missing just before this chunk


@dataclass(frozen=True, slots=True)
class Mark:
    """An annotation. Its onset counts from the first sample, gaps included."""

    onset_s: float
    duration_s: float
    text: str  # may name the patient: never show it


@dataclass(frozen=True, slots=True)
class Channel:
    """One signal, as a header or a sidecar describes it."""

    label: str
    unit: str = ""
    is_eeg: bool = True
    bad: bool = False
    reference: str = ""
    other_unit: str = ""  # what a sidecar says, beside the header


@dataclass(slots=True)
class Facts:
    """What a reader finds beside the samples, for ``open_recording`` to act on."""

    marks: Iterable[Mark] = ()  # read once
    bad: Sequence[int] = ()  # rows
    references: Sequence[str] = ()  # one a row, or none
    filters: str = ""
    breakers: list[str] = field(default_factory=list)  # what has caused gaps, in a few words

    @classmethod
    def of(cls, rows: Iterable[Channel], marks: Iterable[Mark] = (), filters: str = "") -> Self:
        rows = list(rows)
        bad = [row for row, channel in enumerate(rows) if channel.bad]
        return cls(marks, bad, [channel.reference for channel in rows], filters)


class Source(ABC):
    """An open recording or board. Use it as a context manager."""

    name: str  # as the user gave it: a path, or a board's name
    channels: tuple[str, ...]  # one label a row, not yet matched to scalp sites
    rate_hz: float
    duration_s: float | None = None  # when known before the end
    rail_uv: float | None = None  # the amplifier's limit, when known
    #: "eea" is the Moscow format with its own electrodes and rate; "simulated" is our own EDF.
    origin: Literal["eea", "simulated"] | None = None
    stated: str = ""  # what the file says of its reference and filters, as short text
    from_board: bool = False  # a file laid out as a board's rows
    warnings: list[Note]  # may grow while the chunks are read

    @cached_property
    def facts(self) -> Facts:
        return Facts()

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]:
        """Yield the samples once, in order, in pieces of bounded size."""

    def close(self) -> None:  # noqa: B027 - a source may hold nothing to release
        """Release the file or the board."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
