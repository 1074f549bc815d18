"""A stream of Lab Streaming Layer, live or in a file: its description, and its timestamps."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from device.arrays import Doubles
from device.errors import InputError
from device.limits import check_signal
from device.result import Note
from device.sources.base import Chunk
from device.sources.given import Given
from device.sources.mending.bridge import Bridge
from device.sources.units import microvolts_per

_EXACT_S = 5e-7  # stamps that were counted out are this regular, and those from a clock are not
_JITTER_S = 0.1
_BEFORE_S, _AFTER_S, _LONGEST_BACKLOG_S = 2.0, 0.5, 3.0
_LONGEST_PUSH_S = 60.0  # a sender dates a block back from its end, so stamps may step back


@dataclass(frozen=True, slots=True)
class Montage:
    """The channels to take from a stream."""

    rate_hz: float
    n_channels: int  # in all
    rows: tuple[int, ...]
    labels: tuple[str, ...]
    units_uv: tuple[float, ...]
    notes: tuple[Note, ...] = field(compare=False)


def read_montage(
    given: Given, rate_hz: float, n_channels: int, described: Sequence[Mapping[str, str]]
) -> Montage:
    """``described`` has the fields of each ``desc/channels/channel`` in the stream's header."""
    if not rate_hz:
        raise InputError(f"{given.name} has no regular rate, so it is not EEG.")
    check_signal(given.name, n_channels, given.rate(rate_hz))
    if len(described) != n_channels:  # so which is which cannot be told
        described = [{}] * n_channels
    labels = given.labels(
        [channel.get("label") or channel.get("name", "") for channel in described]
    )
    if given.channels is None:
        if not any(labels.values()):
            raise InputError(
                f"{given.name} does not name each of its {n_channels} channels. "
                "List the electrodes in order with --channels, and write - for any other channel."
            )
        eeg = [at for at in labels if described[at].get("type", "").upper() in ("", "EEG")]
        labels = {at: labels[at] for at in eeg} or labels
    units = [_unit_uv(described[at]) for at in labels]
    message = (
        f"{given.name} states no unit of voltage, so microvolts were assumed. "
        "If that is wrong, so are the absolute powers."
    )
    return Montage(
        rate_hz=rate_hz,
        n_channels=n_channels,
        rows=tuple(labels),
        labels=tuple(labels.values()),
        units_uv=tuple(unit or 1.0 for unit in units),
        notes=() if any(units) else (Note("unit-assumed", message),),
    )


def _unit_uv(channel: Mapping[str, str]) -> float | None:
    text = channel.get("unit", "")
    # MNE-LSL gives the power of ten of a volt, and Brain Products the size of a raw count.
    unit = 10.0 ** (int(text) + 6) if re.fullmatch(r"0|-[369]", text) else microvolts_per(text)
    try:
        factor = float(channel.get("scaling_factor", 1))
    except ValueError:
        factor = 1.0
    return unit and unit * (factor if 0 < factor < math.inf else 1.0)


class StampDecoder:
    """Finds loss from the timestamps, which are the last row. It is used as ``PacketDecoder`` is.

    Stamps that the sender counted out show a single lost sample. Stamps read off its clock are
    late by varying amounts, so a jump in those is loss only if the stream never catches up: the
    samples after one are held back until that is known. A jump beyond ``longest_gap_s`` is taken
    for a step of the sender's clock, which breaks the signal but is given no length.
    """

    def __init__(self, montage: Montage, longest_gap_s: float) -> None:
        self._montage, self._longest_gap_s = montage, longest_gap_s
        self._rate_hz = montage.rate_hz
        self._bridge = Bridge(len(montage.rows), montage.rate_hz)
        self._waiting = np.empty((montage.n_channels + 1, 0))
        self._n_steps, self._span_s = 0, 0.0  # gaps apart
        self._start(0.0)

    def decode(self, rows: Doubles, within_s: float = math.inf) -> list[Chunk]:
        """``within_s`` is not needed: the stamps are the sender's, and samples may be buffered."""
        self._waiting = np.concatenate([self._waiting, rows], axis=1)
        return self._take(last=False)

    def flush(self) -> list[Chunk]:
        return [*self._take(last=True), *self._bridge.flush()]

    def restart(self, lost_s: float) -> list[Chunk]:
        chunks = self.flush()
        self._start(lost_s)
        return chunks

    def warnings(self) -> list[Note]:
        notes = self._bridge.warnings()
        if self._span_s > 5 and not 0.8 < self._n_steps / self._span_s / self._rate_hz < 1.25:
            message = (
                f"The stream states {self._rate_hz:g} Hz, and its timestamps suggest "
                f"{self._n_steps / self._span_s:.0f} Hz. If they are right, the result means "
                "nothing: check the sender's settings."
            )
            notes.append(Note("rate-in-doubt", message))
        return notes

    def _start(self, lost_s: float) -> None:
        self._past = np.empty(0)  # the latest stamps that have been passed on
        self._since = 0  # where among them the last gap ended
        self._open_gap_s = lost_s

    def _take(self, *, last: bool) -> list[Chunk]:
        period_s, known = 1 / self._rate_hz, len(self._past)
        stamps = np.r_[self._past, self._waiting[-1]]
        stamps[~(np.abs(stamps) < 1e18)] = np.nan
        steps = np.diff(stamps, prepend=np.nan)
        lost_s, counted = np.zeros(len(stamps)), np.zeros(len(stamps), dtype=bool)
        jumps = np.flatnonzero((steps > 1.5 * period_s) | (steps < -_LONGEST_PUSH_S))
        stop, since = len(stamps), self._since
        for at in jumps[jumps >= known].tolist():
            late_s = steps[at] - period_s
            # An amplifier's true rate is a little off the one that it states.
            usual_s = steps[at - 2] if abs(steps[at - 2] / period_s - 1) < 0.02 else period_s
            exact = all(abs(math.remainder(s, usual_s)) < _EXACT_S for s in steps[at - 1 : at + 1])
            if not 0 < late_s <= self._longest_gap_s:
                lost_s[at] = period_s
            elif exact and late_s <= _JITTER_S:
                lost_s[at], counted[at] = (round(steps[at] / usual_s) - 1) * period_s, True
            elif late_s > _JITTER_S:
                end = at + round((min(late_s, _LONGEST_BACKLOG_S) + _AFTER_S) * self._rate_hz)
                if end > len(stamps) and not last:
                    stop = at
                    break
                start = max(at - round(_BEFORE_S * self._rate_hz), since)
                delays = stamps[start:end] - period_s * np.arange(len(stamps[start:end]))
                lasting_s = np.nanmin(delays[at - start :]) - np.nanmin(delays[: at - start])
                lost_s[at] = min(lasting_s, late_s) if lasting_s > _JITTER_S else 0.0
            since = at if lost_s[at] else since
        if stop == known:
            return []
        lost_s[known] += self._open_gap_s
        unbroken = steps[known:stop][(lost_s[known:stop] == 0) | counted[known:stop]]
        self._n_steps += len(unbroken)
        self._span_s += float(np.nansum(unbroken))
        rows, self._waiting = np.split(self._waiting, [stop - known], axis=1)
        done = max(stop - round(_BEFORE_S * self._rate_hz), 0)
        self._past, self._since = stamps[done:stop], max(since - done, 0)
        self._open_gap_s = 0.0
        microvolts = rows[list(self._montage.rows)] * np.array(self._montage.units_uv)[:, None]
        return self._bridge.push(microvolts, lost_s[known:stop], counted[known:stop])
