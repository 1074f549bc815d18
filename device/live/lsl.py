"""An amplifier that sends its signal over Lab Streaming Layer."""

import contextlib
import math
import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from itertools import chain, islice
from types import ModuleType
from typing import Any

import numpy as np

from device.arrays import Doubles
from device.electrodes import sites
from device.errors import BoardError, InputError, SzscreenError, require
from device.install_hints import pip_install
from device.limits import check_channels
from device.live.session import arm_cure, is_arm
from device.live.source import POLL_S, LiveSource, OnStatus
from device.live.watchdog import USUAL_PATIENCE, Patience, WatchedSource
from device.sources.base import Chunk
from device.sources.given import Given
from device.sources.rules.reference import Restorer
from device.sources.stamped import Montage, StampDecoder, read_montage

_SEARCH_S, _ANSWER_S = 5.0, 10.0
_NAMESAKE_S = 0.5  # after the first answer, for another stream of that name
_BUFFER_S = 120
_CONFIGS = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")


@dataclass(frozen=True, slots=True)
class Stream:
    """What a stream says of itself to the network."""

    name: str
    content: str  # LSL's "type", such as EEG or Markers
    rate_hz: float  # zero if irregular
    n_channels: int
    host: str
    source_id: str

    def to_dict(self) -> dict[str, Any]:
        return {"type": "stream", **asdict(self)}


def load_lsl() -> ModuleType:
    """Import pylsl and its native library. The network is not touched."""
    try:
        pylsl = require("pylsl", "lsl")
    except (RuntimeError, OSError) as error:
        cure = f"Install liblsl and name it in PYLSL_LIB, or run: {pip_install('-I pylsl')}"
        if is_arm():
            cure = f"Its ARM wheel has none. In the szscreen folder, run: {arm_cure()}"
        raise SzscreenError(f"pylsl cannot load its native library, liblsl. {cure}") from error
    _silence(pylsl)
    return pylsl


@cache
def _silence(pylsl: ModuleType) -> None:
    """liblsl logs to standard error. Settings given here would replace a lab's own file."""
    paths = (os.path.expanduser(path) for path in _CONFIGS)  # noqa: PTH111 - there may be no home
    if "LSLAPICFG" not in os.environ and not any(os.access(path, os.R_OK) for path in paths):
        with contextlib.suppress(NotImplementedError):  # before liblsl 1.17.7
            pylsl.set_config_content("[log]\nlevel = -3\n")


def list_streams(wait_s: float = 2.0) -> list[Stream]:
    """The streams on this network that answer within ``wait_s``."""
    streams = map(_stream, load_lsl().resolve_streams(wait_s))
    return sorted(streams, key=lambda stream: (stream.name, stream.host))


def open_lsl(
    name: str,
    *,
    channels: Sequence[str] | None = None,
    on_status: OnStatus | None = None,
    patience: Patience = USUAL_PATIENCE,
) -> LiveSource:
    """Subscribe to the stream with this name or source id.

    ``channels`` replaces the stream's own labels, in order. ``on_status`` is called with each
    event, from within ``chunks``.
    """
    return _LslSource(Given(name, channels), on_status, patience)


def _stream(info: Any) -> Stream:
    return Stream(
        name=info.name(),
        content=info.type(),
        rate_hz=info.nominal_srate(),
        n_channels=info.channel_count(),
        host=info.hostname(),
        source_id=info.source_id(),
    )


class _LslSource(WatchedSource):
    def __init__(self, given: Given, on_status: OnStatus | None, patience: Patience) -> None:
        super().__init__(on_status, patience)
        self.name, self._given = given.name, given
        self._first: Stream | None = None
        info = self._find()
        self._connection = inlet = _Inlet(info, given)
        self._first, self._montage = _stream(info), inlet.montage
        self.channels, self.rate_hz = inlet.montage.labels, inlet.montage.rate_hz
        self._decoder = StampDecoder(inlet.montage, longest_gap_s=_BUFFER_S)
        self._notes += inlet.montage.notes
        self.warnings = list(self._notes)

    def _acquire(self) -> Iterator[Chunk]:
        chunks: Iterator[Chunk] = super()._acquire()
        first = list(islice(chunks, 1))
        chunks = chain(first, chunks)
        # Some amplifiers send their reference as zeros. It is restored as in a file, which holds
        # the first seconds back, so an electrode that is merely flat or railed must not cause it.
        rows = list(sites(self.channels).values())
        if first and not first[0].microvolts[rows].any(axis=1).all():
            restorer = Restorer(self.channels, self.rate_hz, named="", bad=())
            restorer.warnings = self._notes
            chunks = restorer.restored(chunks)
        for chunk in chunks:
            yield from self._noted([chunk])

    def _connect(self) -> "_Inlet":
        try:
            inlet = _Inlet(self._find(), self._given)
        except InputError as error:  # by now there is a result so far, which must be given
            raise BoardError(str(error)) from error
        if inlet.montage != self._montage:
            inlet.release()
            raise BoardError("It has come back with other channels, units or rate.")
        return inlet

    def _find(self) -> Any:
        # Names are compared here, since liblsl would paste one into an XPath query.
        resolver, until = load_lsl().ContinuousResolver(), time.monotonic() + _SEARCH_S
        while True:
            seen = {_stream(info): info for info in resolver.results()}
            found = [stream for stream in seen if self._is_ours(stream)]
            if self.stopped or time.monotonic() >= until:
                break
            until = min(until, time.monotonic() + _NAMESAKE_S) if found else until
            self._wait(POLL_S)
        # Some programs send their markers under the same name.
        found = [stream for stream in found if stream.rate_hz] or found
        found = [stream for stream in found if stream.content.upper() == "EEG"] or found
        if len(found) > 1:
            senders = ", ".join(sorted(f"{s.source_id!r} on {s.host}" for s in found))
            raise InputError(
                f"{len(found)} LSL streams are called {self.name!r}: {senders}. "
                "Give the source id of one in place of the name, or rename one."
            )
        if not found:
            others = ", ".join(sorted({repr(stream.name) for stream in seen}))
            advice = "Start its sender, on this network and with no firewall between."
            raise BoardError(
                f"The LSL stream {self.name!r} was not found. "
                + (f"These were: {others}." if others else advice)
            )
        return seen[found[0]]

    def _is_ours(self, stream: Stream) -> bool:
        if self.name not in (stream.name, stream.source_id):
            return False
        # A namesake on another machine may be another person's EEG.
        return self._first is None or stream.host == self._first.host


class _Inlet:
    def __init__(self, info: Any, given: Given) -> None:
        pylsl = load_lsl()
        if info.channel_format() == pylsl.cf_string:
            raise InputError(f"{given.name} carries text, such as markers, and not EEG.")
        check_channels(given.name, info.channel_count())
        try:
            # liblsl's own recovery would not notice that the channels have changed.
            self._inlet = pylsl.StreamInlet(info, _BUFFER_S, recover=False, as_numpy=True)
            described = list(_channels(self._inlet.info(_ANSWER_S)))
            self.montage: Montage = read_montage(
                given, info.nominal_srate(), info.channel_count(), described
            )
            self._inlet.open_stream(_ANSWER_S)
        except RuntimeError as error:
            raise BoardError(
                f"The LSL stream {given.name!r} was found on {info.hostname()}, but does not "
                "answer. Check the firewall there."
            ) from error
        self.capacity = math.floor(_BUFFER_S * self.montage.rate_hz)

    def drain(self) -> Doubles:
        """The channels, and then the timestamps."""
        blocks = [np.empty((self.montage.n_channels + 1, 0))]
        try:
            while len(blocks) * 1024 <= self.capacity + 1024:
                samples, stamps = self._inlet.pull_chunk(max_samples=1024)
                if not len(stamps):
                    break
                blocks.append(np.vstack([samples.T, stamps]))
        except RuntimeError as error:
            if len(blocks) == 1:  # or else at the next call
                raise BoardError("The stream's sender has gone.") from error
        return np.hstack(blocks)

    def release(self) -> None:
        self._inlet.close_stream()


def _channels(info: Any) -> Iterator[dict[str, str]]:
    channel = info.desc().child("channels").child("channel")
    while not channel.empty():
        fields = ("label", "name", "type", "unit", "scaling_factor")
        yield {field: text for field in fields if (text := channel.child_value(field).strip())}
        channel = channel.next_sibling("channel")
