"""What the user says about a recording, and how that meets what the recording says itself."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from device.electrodes import LEFT_OUT, site
from device.errors import InputError
from device.result import Note
from device.sources.base import Channel
from device.sources.bids import Sidecars
from device.sources.units import microvolts_per, same_rate


@dataclass(frozen=True, slots=True)
class Given:
    """``--channels``, ``--rate`` and ``--board`` for the recording called ``name``."""

    name: str
    channels: Sequence[str] | None = None
    rate_hz: float | None = None
    board: str | None = None
    sidecars: Sidecars = field(default_factory=Sidecars)

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz < math.inf:
            raise InputError(f"The rate is {self.rate_hz:g}, and must be a number above zero.")
        if self.channels is not None and not all(label.strip() for label in self.channels):
            raise InputError("--channels has an empty name. Write - for a channel to leave out.")

    def labels(self, own: Sequence[str]) -> dict[int, str]:
        """The label of each channel to keep, by its place among the recording's ``own``."""
        if self.channels is None:
            return dict(enumerate(own))
        if len(self.channels) != len(own):
            raise InputError(
                f"{self.name} has {len(own)} channels, and --channels names {len(self.channels)}. "
                "Name each one in file order, and write - for those to leave out."
            )
        kept = {at: label for at, label in enumerate(self.channels) if label.strip() != LEFT_OUT}
        if not kept:
            raise InputError(f"--channels leaves out every channel of {self.name}.")
        return kept

    def select(self, own: Sequence[Channel]) -> dict[int, Channel]:
        """As ``labels``, with the sidecars heard. Without ``--channels``, only EEG is kept."""
        own = self.sidecars.describe(own)
        labels = self.labels([channel.label for channel in own])
        kept = {at: replace(own[at], label=label) for at, label in labels.items()}
        if self.channels is None:
            kept = {at: channel for at, channel in kept.items() if channel.is_eeg}
        if not kept:
            raise InputError(f"{self.name} has no channels of the type EEG.")
        return kept

    def rate(self, stated_hz: float | None) -> float:
        """The recording's own rate, or else the given one. They must not disagree."""
        if stated_hz is None:
            if self.rate_hz is None and self.sidecars.rates_hz:
                return self.sidecars.rates_hz[0][1]
            if self.rate_hz is None:
                raise InputError(
                    f"{self.name} does not state its sampling rate. Give it with --rate."
                )
            return self.rate_hz
        if self.rate_hz is not None and not same_rate(stated_hz, self.rate_hz):
            raise InputError(
                f"{self.name} states a rate of {stated_hz:g} Hz, and --rate says {self.rate_hz:g}. "
                "Leave --rate out, or mend the file."
            )
        return stated_hz


def unit_conflicts(channels: Iterable[Channel]) -> list[Note]:
    names = [
        name
        for channel in channels
        if (name := site(channel.label))
        and microvolts_per(channel.other_unit) not in (None, microvolts_per(channel.unit))
    ]
    message = (
        f"{', '.join(names)}: channels.tsv states another unit than the header, which was used."
    )
    return [Note("unit-conflict", message)] if names else []
