"""A source at the far end of a link: watched for silence, and reconnected when it drops."""

import time
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from device.arrays import Doubles
from device.errors import BoardError
from device.live.source import POLL_S, LiveSource, OnStatus
from device.result import Note
from device.sources.base import Chunk
from device.sources.packets import LONGEST_PAUSE_S

_NOTHING = np.empty((0, 0))


@dataclass(frozen=True, slots=True)
class Patience:
    """How long a board may be silent. Healthy ones pause for up to half a second."""

    report_s: float = 2.0
    reconnect_s: float = 5.0
    backoff_s: tuple[float, ...] = (0.5, 1.0, 2.0, 4.0)  # the wait before each attempt
    first_sample_s: float = 3.0  # for an attempt to count as a success


USUAL_PATIENCE = Patience()


class Connection(Protocol):
    capacity: int  # the samples that it keeps before it overwrites the oldest

    def drain(self) -> Doubles:
        """Everything that has arrived, as (n_rows, n_samples). BoardError if the link is dead."""

    def release(self) -> None: ...


class Decoder(Protocol):
    """As ``PacketDecoder``."""

    def decode(self, rows: Doubles, within_s: float) -> list[Chunk]: ...
    def flush(self) -> list[Chunk]: ...
    def restart(self, lost_s: float) -> list[Chunk]: ...
    def warnings(self) -> list[Note]: ...


class WatchedSource(LiveSource):
    """A subclass sets ``_decoder`` and the first ``_connection``, and may add to ``_notes``."""

    _decoder: Decoder

    def __init__(self, on_status: OnStatus | None, patience: Patience) -> None:
        super().__init__(on_status)
        self._patience = patience
        self._notes: list[Note] = []  # reported as the stream starts
        self._connection: Connection | None = None
        self._broken = False  # since the last samples, in a way that they may not show

    def close(self) -> None:
        self.stop()
        self._disconnect()

    @abstractmethod
    def _connect(self) -> Connection:
        """Raises BoardError if it cannot."""

    def _acquire(self) -> Iterator[Chunk]:
        self._report("connected", f"Streaming from {self.name} at {self.rate_hz:g} Hz.")
        for note in (*self._notes, *self._decoder.warnings()):
            self._report(note.code, note.message)
        heard = heard_before = time.monotonic()
        while True:
            last = self.stopped  # read before the drain, so that nothing is left behind
            rows, silent_s = self._drain(), time.monotonic() - heard
            if not (rows.size or last):
                lost = self._connection is None or silent_s >= self._patience.report_s
                if lost or silent_s > LONGEST_PAUSE_S:
                    yield from self._noted(self._decoder.flush())
                if lost:
                    rows = self._recover(heard)
            if rows.size:
                now, chunks = time.monotonic(), []
                if self._broken:
                    lost_s = max(now - heard - rows.shape[1] / self.rate_hz, 1 / self.rate_hz)
                    chunks, self._broken = self._decoder.restart(lost_s), False
                chunks += self._decoder.decode(rows, now - heard_before)
                heard, heard_before = now, heard
                yield from self._noted(chunks)
            if last:
                yield from self._noted(self._decoder.flush())
                return
            self._wait(POLL_S)

    def _noted(self, chunks: list[Chunk]) -> list[Chunk]:
        self.warnings = [*self._notes, *self._decoder.warnings()]
        return chunks

    def _recover(self, heard: float) -> Doubles:
        """The first rows after a silence; none if stopped first."""
        patience = self._patience
        what = f"sent nothing for {patience.report_s:g} s" if self._connection else "gone away"
        self._report("board-silent", f"{self.name} has {what}. Check its power and link.")
        rows = self._listen(heard + patience.reconnect_s)
        cause = "It sends no samples."
        for attempt, pause_s in enumerate(patience.backoff_s, 1):
            if rows.size or self.stopped:
                break
            self._report(
                "reconnecting",
                f"Reconnecting to {self.name}, attempt {attempt} of {len(patience.backoff_s)}.",
            )
            self._disconnect()
            self._wait(pause_s)
            try:
                self._connection = None if self.stopped else self._connect()
            except BoardError as error:
                cause = str(error)
            else:
                cause = "It opens, but sends no samples."
                rows = self._listen(time.monotonic() + patience.first_sample_s)
        if rows.size:
            self._report("board-resumed", f"{self.name} is sending again.")
        elif not self.stopped:
            self._disconnect()
            raise BoardError(f"{self.name} fell silent and could not be reconnected. {cause}")
        return rows

    def _listen(self, until: float) -> Doubles:
        while not (rows := self._drain()).size:
            if self.stopped or self._connection is None or time.monotonic() >= until:
                break
            self._wait(POLL_S)
        return rows

    def _drain(self) -> Doubles:
        if self._connection is None:
            return _NOTHING
        try:
            rows = self._connection.drain()
        except BoardError:
            self._disconnect()
            return _NOTHING
        # A counter that wraps, or that the host makes up, may not show what was overwritten.
        self._broken |= rows.shape[1] >= self._connection.capacity
        return rows

    def _disconnect(self) -> None:
        connection, self._connection, self._broken = self._connection, None, True
        if connection:
            connection.release()
