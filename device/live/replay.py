"""A recording sent through BrainFlow's playback board, as if it were live.

The board reads a text file with exactly some real board's columns, and overwrites what is not
collected in time. So the recording is passed through in batches: each is written out, played
into a ring buffer that holds all of it, and collected to the last sample before the next begins.
A sample and the gap before it take as many lines as they need, so any montage and rate fit.

Where BrainFlow cannot run, as on a Pi before it has been built, the samples are only paced.
"""

import math
import os
import tempfile
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np

from device.arrays import Doubles
from device.errors import BoardError, InputError, SzscreenError
from device.live.session import PLAYBACK_ID, SYNTHETIC_ID, Params, Session, load_brainflow
from device.live.source import POLL_S, LiveSource, OnStatus
from device.sources import open_recording
from device.sources.base import Chunk, Source

# The board's sleep between two samples cannot be interrupted.
MIN_SPEED = 0.01

_BATCH_VALUES = 40_000
_STUCK_S = 30.0
_UNPACED_POLL_S = 0.005


def open_replay(
    path: str | os.PathLike[str],
    *,
    speed: float = 1.0,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    board: str | None = None,
    start_s: float | None = None,
    seconds: float | None = None,
    on_status: OnStatus | None = None,
) -> LiveSource:
    """Replay any readable recording, sample for sample.

    ``speed`` is a multiple of real time, and 0 is as fast as possible. Gaps are passed on but not
    waited out. The other arguments are as for ``open_recording``.
    """
    if speed != 0 and not speed >= MIN_SPEED:
        raise InputError(f"The speed is {speed:g}, and must be 0 (unpaced) or {MIN_SPEED} or more.")
    with ExitStack() as stack:
        recording = stack.enter_context(
            open_recording(
                path,
                channels=channels,
                rate_hz=rate_hz,
                board=board,
                start_s=start_s,
                seconds=seconds,
            )
        )
        if not start_s:  # an exam of a set length is nothing to warn of, live
            recording.warnings[:] = [note for note in recording.warnings if note.code != "part"]
        kind = _Replay if why_not_brainflow() else _BrainFlowReplay
        replay = kind(recording, speed or math.inf, on_status)
        stack.pop_all()
        return replay


def why_not_brainflow() -> str | None:
    """Why a replay must do without BrainFlow here, and the cure. None if it need not."""
    try:
        load_brainflow()
    except SzscreenError as error:
        return str(error)
    return None


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """A private file. On Linux it is in memory: it needs no disk, and a kill leaves nothing."""
    if hasattr(os, "memfd_create") and Path("/proc/self/fd").is_dir():
        with os.fdopen(os.memfd_create("szscreen-replay"), "rb") as file:
            yield Path(f"/proc/self/fd/{file.fileno()}")
    else:
        with tempfile.TemporaryDirectory(prefix="szscreen-") as folder:
            yield Path(folder, "replay.tsv")


class _Replay(LiveSource):
    def __init__(self, recording: Source, speed: float, on_status: OnStatus | None) -> None:
        super().__init__(on_status)
        self.name, self.channels = recording.name, recording.channels
        self.rate_hz, self.rail_uv = recording.rate_hz, recording.rail_uv
        self.duration_s, self.warnings = recording.duration_s, recording.warnings
        self.origin, self.stated = recording.origin, recording.stated
        self._recording, self._speed, self._sent = recording, speed, 0
        self._chunks = recording.chunks()

    def close(self) -> None:
        self.stop()
        if isinstance(self._chunks, Generator):
            self._chunks.close()  # a recording's last warnings come as it ends
        self._recording.close()

    def _acquire(self) -> Iterator[Chunk]:
        pace = "unpaced" if self._speed == math.inf else f"at {self._speed:g}x"
        why = why_not_brainflow()
        how = f"without BrainFlow, {pace}. {why}" if why else f"through BrainFlow, {pace}."
        self._report("connected", f"Replaying {self.name} {how}")
        yield from self._paced(time.monotonic())
        if not self.stopped:
            self._report("end-of-stream", "The recording has ended.")

    def _paced(self, started: float) -> Iterator[Chunk]:
        step = math.ceil(self.rate_hz * min(POLL_S * self._speed, 1))
        for chunk in self._chunks:
            for start in range(0, max(chunk.microvolts.shape[1], 1), step):
                samples = chunk.microvolts[:, start : start + step]
                self._sent += samples.shape[1]
                self._wait(started + self._sent / self.rate_hz / self._speed - time.monotonic())
                if self.stopped:
                    return
                yield Chunk(samples, 0.0 if start else chunk.lost_s)


class _BrainFlowReplay(_Replay):
    def __init__(self, recording: Source, speed: float, on_status: OnStatus | None) -> None:
        super().__init__(recording, speed, on_status)
        self._resources = ExitStack()
        self._scratch = self._resources.enter_context(_scratch_file())
        self._session: Session | None = None
        carrier = load_brainflow().BoardShim.get_board_descr(SYNTHETIC_ID)
        self._n_columns, self._clock = carrier["num_rows"], carrier["timestamp_channel"]
        reserved = (self._clock, carrier["marker_channel"])
        self._payload = [column for column in range(self._n_columns) if column not in reserved]
        self._n_values = 1 + len(self.channels)
        self._lines_per_sample = math.ceil(self._n_values / len(self._payload))

    def close(self) -> None:
        super().close()
        if self._session:
            self._session.release()
        self._resources.close()

    def _paced(self, started: float) -> Iterator[Chunk]:
        for batch in self._batches():
            if self.stopped:
                return
            for samples in self._play(self._lines(batch, time.monotonic() - started)):
                yield from _unpack(samples)

    def _batches(self) -> Iterator[Doubles]:
        """Shape (n_samples, n_values): the seconds lost before a sample, then its microvolts."""
        size = max(_BATCH_VALUES // (self._lines_per_sample * self._n_columns), 1)
        held, lost_s = np.empty((0, self._n_values)), 0.0
        for chunk in self._chunks:
            lost_s += chunk.lost_s
            if n_samples := chunk.microvolts.shape[1]:
                samples = np.column_stack([np.zeros(n_samples), chunk.microvolts.T])
                samples[0, 0], lost_s = lost_s, 0.0
                held = np.concatenate([held, samples])
            while len(held) >= size:
                yield held[:size]
                held = held[size:]
        if len(held):
            yield held

    def _lines(self, batch: Doubles, elapsed_s: float) -> Doubles:
        padded = np.zeros((len(batch), self._lines_per_sample * len(self._payload)))
        padded[:, : self._n_values] = batch
        lines = np.zeros((len(batch) * self._lines_per_sample, self._n_columns))
        lines[:, self._payload] = padded.reshape(len(lines), -1)
        # The board paces by the steps in this column, if it is above zero. Samples that are
        # already overdue get no step, so the pauses between batches do not add up.
        due_s = (self._sent + np.arange(len(batch))) / self.rate_hz / self._speed
        lines[:, self._clock] = 1 + np.maximum(due_s - elapsed_s, 0).repeat(self._lines_per_sample)
        self._sent += len(batch)
        return lines

    def _play(self, lines: Doubles) -> Iterator[Doubles]:
        text = "".join("\t".join(map(repr, line)) + "\n" for line in lines.tolist())
        try:
            self._scratch.write_text(text, encoding="ascii", newline="\n")
        except OSError as error:
            raise BoardError(
                f"The replay's scratch file cannot be written: {error.strerror}."
            ) from error
        params: Params = {"file": str(self._scratch), "master_board": SYNTHETIC_ID}
        self._session = session = Session("playback", PLAYBACK_ID, params, len(lines) + 1)
        awaited, heard = len(lines), time.monotonic()
        held = np.empty((0, len(self._payload)))
        while awaited and not self.stopped:
            self._wait(max(POLL_S / max(self._speed / 10, 1), _UNPACED_POLL_S))
            rows = session.drain()
            if rows.size:
                awaited, heard = awaited - rows.shape[1], time.monotonic()
            elif time.monotonic() - heard > _STUCK_S:
                raise BoardError(f"BrainFlow's playback board stopped partway through {self.name}.")
            held = np.concatenate([held, rows[self._payload].T])
            if n_samples := len(held) // self._lines_per_sample:
                whole, held = np.split(held, [n_samples * self._lines_per_sample])
                yield whole.reshape(n_samples, -1)[:, : self._n_values]
        session.release()


def _unpack(samples: Doubles) -> Iterator[Chunk]:
    edges = [0, *(np.flatnonzero(samples[1:, 0]) + 1).tolist(), len(samples)]
    for start, stop in pairwise(edges):
        yield Chunk(np.ascontiguousarray(samples[start:stop, 1:].T), float(samples[start, 0]))
