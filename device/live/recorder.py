"""Save samples as they arrive, in a file that is whole at every moment.

The records are written directly. pyedflib fills in the record count only on closing, so it cannot
open its own file after a kill, and neither it nor edfio writes discontinuous (BDF+D) files.
"""

import contextlib
import errno
import os
import time
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from device.arrays import Doubles
from device.errors import InputError
from device.limits import check_signal
from device.live import bdf
from device.result import Note
from device.sources.base import Chunk, Source

# BioSemi's range, in steps of 1/32 uV. The others are for signals that are not at that scale.
_USUAL_LIMIT_UV = 262_144.0
_WIDEST_LIMIT_UV = 9_999_999.0
_SYNC_S = 1.0


class Recorder:
    """Writes a new BDF+ file that only its owner can read.

    A failure to write, such as a full disk, never raises: it sets ``failure``, and the file keeps
    what came before. A recorder that saved nothing removes its file.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        channels: Sequence[str],
        rate_hz: float,
        *,
        rail_uv: float | None = None,
        simulated: bool = False,
    ) -> None:
        self.path = Path(path)
        check_signal(str(path), len(channels), rate_hz)
        self.failure: Note | None = None
        self._channels, self._rate_hz, self._rail_uv = tuple(channels), rate_hz, rail_uv
        self._simulated = simulated
        self._record_samples, self._record_s = bdf.record_shape(rate_hz)
        self._limit_uv: float | None = None  # chosen from the first second
        self._clipped = False
        self._elapsed_s = 0.0
        self._held = np.empty((len(channels), 0))
        self._onset_s: Decimal | None = None  # of the held samples; None in a gap
        self._end_s = Decimal(0)  # of the last record
        self._records = self._size = 0
        self._synced = time.monotonic()
        self._started: datetime | None = None
        self._fd: int | None = None
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        try:
            self._fd = os.open(path, flags, 0o600)
        except FileExistsError:
            raise InputError(
                f"{path} already exists, and a recording is never overwritten. Choose another name."
            ) from None
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise InputError(f"{path} cannot be created: {error.strerror}.") from error
            self._fail(error)

    @classmethod
    def of(cls, path: str | os.PathLike[str], source: Source) -> Self:
        """A recorder with all that an open source knows of its samples."""
        simulated = source.origin == "simulated"
        return cls(
            path, source.channels, source.rate_hz, rail_uv=source.rail_uv, simulated=simulated
        )

    @property
    def warnings(self) -> list[Note]:
        """The ways in which the file falls short of what was written to it."""
        notes = [self.failure] if self.failure else []
        if self._clipped:
            message = f"Samples beyond {self._limit_uv:g} uV are clipped in {self.path}."
            notes.append(Note("recording-clipped", message))
        return notes

    def write(self, chunk: Chunk, needed: Sequence[int] | None = None) -> None:
        """Append a chunk.

        BDF has no mark for a missing value. One in a ``needed`` row (by default, any) becomes a
        gap in every channel; one in another row is saved as the bottom of the range, like a rail.
        """
        if self._fd is None:
            return
        samples = chunk.microvolts
        self._started = self._started or datetime.now()
        present = np.all(np.isfinite(samples if needed is None else samples[list(needed)]), axis=0)
        edges = [0, *(np.flatnonzero(present[1:] != present[:-1]) + 1).tolist(), len(present)]
        if chunk.lost_s > 0:
            self._break_off()
            self._elapsed_s += chunk.lost_s
        for start, stop in pairwise(edges if len(present) else []):
            if present[start]:
                self._append(samples[:, start:stop])
            else:
                self._break_off()
            self._elapsed_s += (stop - start) / self._rate_hz

    def close(self) -> None:
        self._break_off()
        try:
            if self._fd is not None:
                os.fsync(self._fd)
        except OSError as error:
            self._fail(error)
        self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _append(self, samples: Doubles) -> None:
        if self._onset_s is None:
            # The first record starts the file's clock, as the format requires.
            self._elapsed_s *= bool(self._records)
            self._onset_s = round(Decimal(self._elapsed_s), 6)
        self._held = np.concatenate([self._held, samples], axis=1)
        if self._limit_uv is not None or self._held.shape[1] >= self._rate_hz:
            self._save()

    def _break_off(self) -> None:
        self._save()
        self._held, self._onset_s = self._held[:, :0], None

    def _save(self) -> None:
        """Write the whole records among the held samples."""
        count = self._held.shape[1] // self._record_samples
        if self._fd is None or self._onset_s is None or not count:
            return
        samples, self._held = np.split(self._held, [count * self._record_samples], axis=1)
        peak = float(np.abs(samples[np.isfinite(samples)]).max(initial=0))
        limit = self._limit_uv = self._limit_uv or _choose_limit(peak, self._rail_uv)
        self._clipped |= peak > 1.001 * limit
        onset_s = max(self._onset_s, self._end_s)
        self._onset_s = self._end_s = onset_s + count * self._record_s
        content = b"".join(
            bdf.record(part, onset_s + i * self._record_s, limit)
            for i, part in enumerate(np.split(np.nan_to_num(samples, nan=-limit), count, axis=1))
        )
        if not self._records:
            started = self._started or datetime.now()
            content = (
                bdf.header(self._channels, self._rate_hz, limit, started, simulated=self._simulated)
                + content
            )
        total = self._records + count
        try:
            _write_at(self._fd, self._size, content)
            # Only now, so that the header never promises a record that is not there.
            continuous = self._end_s == total * self._record_s
            _write_at(self._fd, *bdf.progress(total, continuous=continuous))
            self._records, self._size = total, self._size + len(content)
            if time.monotonic() - self._synced >= _SYNC_S:
                os.fsync(self._fd)  # against a power cut; a kill loses nothing already written
                self._synced = time.monotonic()
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        saved_s = float(self._records * self._record_s)
        self.failure = Note(
            "recording-failed",
            f"{self.path} could not be written: {error.strerror}. "
            f"{saved_s:.0f} s were saved, and the exam went on without recording.",
        )
        if self._fd is not None:
            with contextlib.suppress(OSError):
                os.ftruncate(self._fd, self._size)
        self._release()

    def _release(self) -> None:
        fd, self._fd = self._fd, None
        if fd is not None:
            with contextlib.suppress(OSError):
                os.close(fd)
                if not self._records:
                    self.path.unlink()


def _choose_limit(peak_uv: float, rail_uv: float | None) -> float:
    """The physical range: the amplifier's own, or else one with room around the first samples."""
    if rail_uv is not None and 1000 <= rail_uv <= _WIDEST_LIMIT_UV and peak_uv <= 1.001 * rail_uv:
        return float(round(rail_uv))
    if peak_uv > 0.75 * _USUAL_LIMIT_UV:
        return min(float(round(2 * peak_uv)), _WIDEST_LIMIT_UV)
    # Volts or millivolts under a blank unit. The signal path does not mind, so nor may the file.
    if 0 < peak_uv < 1:
        return 0.25 if peak_uv < 1e-3 else 250.0
    return _USUAL_LIMIT_UV


def _write_at(fd: int, offset: int, content: bytes) -> None:
    os.lseek(fd, offset, os.SEEK_SET)
    while content:
        content = content[os.write(fd, content) :]
