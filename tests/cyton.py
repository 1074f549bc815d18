"""An OpenBCI Cyton, with or without a Daisy, on a pseudo-terminal: for BrainFlow's real driver."""

import os
import pty
import select
import threading
import time
import tty

import numpy as np
import soxr

RATE = 250
_COUNT_UV = 4.5e6 / 24 / (2**23 - 1)
_OFF = b"Failure: Communications timeout - Device failed to poll Host$$$"
_ANSWERS = {b"v": b"OpenBCI V3 8-16 channel\n$$$", b"d": b"updating channel settings\n$$$"}


def at_the_inputs(microvolts, rate, *, seed=0):
    """A recording as the converter would see it: at 250 Hz, each input with its own offset."""
    offsets = np.random.default_rng(seed).uniform(-60_000, 60_000, (len(microvolts), 1))
    return soxr.resample(microvolts.T, rate, RATE, quality="VHQ").T + offsets


def packets(microvolts):
    """Shape (n_packets, 33), from 8 or 16 inputs at 250 Hz."""
    counts = np.clip(np.rint(microvolts / _COUNT_UV), -(2**23), 2**23 - 1).astype(np.int64)
    numbers = np.arange(counts.shape[1])
    if len(counts) == 16:
        # The banks take turns, each with the mean of its last two conversions.
        means = (counts + np.pad(counts, ((0, 0), (1, 0)))[:, :-1]) // 2
        counts = np.where(numbers % 2, means[:8], means[8:])
    sent = np.zeros((len(numbers), 33), dtype=np.uint8)
    sent[:, 0], sent[:, 1], sent[:, 32] = 0xA0, numbers % 256, 0xC0
    sent[:, 2:26] = ((counts.T[:, :, None] >> [16, 8, 0]) & 0xFF).reshape(-1, 24)
    return sent


class Cyton:
    """The board and its dongle, which appears as ``port`` and under ``by_id``, as udev has it.

    It sends ``burst`` packets at a time, at ``speed`` times real time, and none of those whose
    indices are ``lost``. Started again, it goes on from where it was, with its counter at zero.
    It waits before packet ``hold_at`` until ``go`` is set.
    """

    def __init__(self, folder, microvolts, *, speed=50, burst=25, lost=(), hold_at=None, on=True):
        self.by_id, self.commands, self.go = folder / "by-id", [], threading.Event()
        self._folder, self._microvolts, self._on = folder, microvolts, on
        self._speed, self._burst, self._lost, self._hold_at = speed, burst, list(lost), hold_at
        self._sent = self._plugs = 0
        self.by_id.mkdir()
        self.plug_in()

    def plug_in(self):
        """Under a new name each time."""
        self._master, self._slave = pty.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = self._folder / f"ttyUSB{self._plugs}"
        self.port.symlink_to(os.ttyname(self._slave))
        (self.by_id / "usb-FTDI_dongle").symlink_to(self.port)
        self._plugs, self.plugged = self._plugs + 1, True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def unplug(self):
        self.plugged = False
        self._thread.join()
        (self.by_id / "usb-FTDI_dongle").unlink()
        self.port.unlink()
        os.close(self._master)
        os.close(self._slave)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.plugged:
            self.unplug()

    def _serve(self):
        stream, pending = None, b""
        while self.plugged:
            writing = [self._master] if pending else []
            readable, writable, _ = select.select([self._master], writing, [], 0.01)
            if readable:
                self.commands.append(command := os.read(self._master, 1))
                pending = _ANSWERS.get(command, b"") if self._on else _OFF
                stream = self._stream() if command == b"b" and self._on else None
            elif writable:
                pending = pending[os.write(self._master, pending) :]
            if stream and not pending:
                pending = next(stream)

    def _stream(self):
        """Whatever is due each time that it is asked, which after a hold is the whole backlog."""
        first, started = self._sent, time.monotonic()
        coming = packets(self._microvolts[:, first:])
        while True:
            due = (time.monotonic() - started) * self._speed * RATE // self._burst * self._burst
            stop = min(first + int(due), first + len(coming))
            if self._hold_at is not None and not self.go.is_set():
                stop = min(stop, self._hold_at)
            arriving, self._sent = np.setdiff1d(np.arange(self._sent, stop), self._lost), stop
            yield coming[arriving - first].tobytes()
