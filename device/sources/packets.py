"""A board's rows to chunks, with its known faults mended, whether live or from a file."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from device.arrays import Doubles
from device.result import Note
from device.sources.base import Chunk
from device.sources.boards import Board
from device.sources.mending.banks import PACKETS, check_banks
from device.sources.mending.bridge import Bridge
from device.sources.mending.lag import HalfSampleDelay

#: Timestamps are arrival times, which pause for half a second with nothing lost.
LONGEST_PAUSE_S = 0.75

_WHOLE_TURN = 0.01


def cut_at_gaps(microvolts: Doubles, lost_s: Doubles) -> Iterator[Chunk]:
    """Start a chunk at each sample that has lost time before it."""
    starts = sorted({0, *np.flatnonzero(lost_s > 0).tolist()}) if len(lost_s) else []
    for start, stop in zip(starts, [*starts[1:], len(lost_s)], strict=False):
        yield Chunk(microvolts[:, start:stop], float(lost_s[start]))


class PacketDecoder:
    """Finds loss by the board's counter, and by the timestamps where the counter has wrapped.

    It gives the EEG rows that are ``kept``, in microvolts, and holds the latest back until
    ``flush``. The outcome does not depend on how the rows were cut into calls.
    """

    def __init__(self, board: Board, name: str, kept: Sequence[int]) -> None:
        self.board, self._name, self._kept = board, name, list(kept)
        self._bridge = Bridge(len(kept), board.rate_hz)
        early = [at for at, row in enumerate(kept) if row in board.eeg_rows[: board.early_inputs]]
        self._delay = HalfSampleDelay(early, len(kept), board.rail_uv)
        self._stale_rows = 0
        self._waiting = np.empty((board.n_rows, 0))
        self._longest_wait_s = 0.0  # between the rows that are waiting
        self._banks = board.banks  # until they have been checked
        self._start(0.0)

    @property
    def gaps(self) -> int:
        return self._bridge.gaps

    def decode(self, rows: Doubles, within_s: float = math.inf) -> list[Chunk]:
        """Take (n_rows, n_samples).

        They and the row before them are known to have arrived ``within_s``, whatever a step of
        the system's clock has done to their timestamps.
        """
        self._waiting = np.concatenate([self._waiting, rows], axis=1)
        self._longest_wait_s = max(self._longest_wait_s, within_s)
        length = self._waiting.shape[1]
        if self._banks and length > PACKETS // self._banks:
            check_banks(self._name, self._waiting[list(self.board.eeg_rows), 1:])
            self._banks = None
        return [] if self._banks or (length < 2 and not self._rows_seen) else self._take()

    def flush(self) -> list[Chunk]:
        """Give up what is held back. More rows may follow."""
        return [*self._take(), *self._delay.push(self._bridge.flush()), *self._delay.flush()]

    def restart(self, lost_s: float) -> list[Chunk]:
        """Flush, and take the next rows as those of a board that was started ``lost_s`` later."""
        chunks = self.flush()
        self._start(lost_s)
        return chunks

    def warnings(self) -> list[Note]:
        """What is wrong with the samples so far."""
        notes = self._bridge.warnings()
        if self._stale_rows:
            message = (
                f"{self._stale_rows} row(s) were left out because a lost packet left electrodes "
                "9-16 stale."
            )
            notes.append(Note("stale-rows", message))
        if self.board.loses_sign:
            message = (
                f"BrainFlow's driver for {self.board.name} drops the sign of each sample, which "
                "inverts any electrode with a negative offset. That cannot be undone, and the "
                "result may be wrong: use another amplifier."
            )
            notes.append(Note("sign-lost", message))
        return notes

    def _start(self, lost_s: float) -> None:
        self._rows_seen = 0
        self._first_time = self._last_number = self._last_time = np.nan
        self._open_gap_s = lost_s  # which no sample has closed yet

    def _take(self) -> list[Chunk]:
        board, rows = self.board, self._waiting
        if not rows.size:
            return []
        microvolts = rows[self._kept] * board.unit_uv
        numbers = self._row(rows, board.counter_row if board.counter else None)
        times = self._row(rows, board.timestamp_row)
        times[times <= 0] = np.nan  # an unpaced playback file has zeros
        if not self._rows_seen:
            self._first_time = times[0]
            if board.bad_first_row and len(times) > 1:
                microvolts[:, 0] = microvolts[:, 1]
        steps = np.diff(numbers, prepend=self._last_number)
        waits = np.minimum(np.diff(times, prepend=self._last_time), self._longest_wait_s)
        lost_s = self._lost_s(steps, waits, times)
        self._last_number, self._last_time = numbers[-1], times[-1]
        self._rows_seen += len(times)
        self._waiting, self._longest_wait_s = rows[:, :0], 0.0

        # A Daisy's row is two packets. When the one with the number is lost, the row repeats both
        # that number and electrodes 9-16.
        stale = (steps == 0) & (board.counter is not None and board.counter.step == 2)
        for at in np.flatnonzero(stale | (lost_s > 0) | np.r_[True, stale[:-1]]):
            if stale[at]:
                self._open_gap_s += lost_s[at]
            elif self._open_gap_s:
                # The counter's next step covers the stale rows' own time.
                lost_s[at], self._open_gap_s = max(lost_s[at], self._open_gap_s), 0.0
        self._stale_rows += int(stale.sum())
        counted = np.isclose(lost_s, self._skipped_s(steps))
        fresh = ~stale
        return self._delay.push(
            self._bridge.push(microvolts[:, fresh], lost_s[fresh], counted[fresh])
        )

    def _skipped_s(self, steps: Doubles) -> Doubles:
        """The time of the packets whose numbers were passed over."""
        if (counter := self.board.counter) is None:
            return np.zeros(len(steps))
        skipped = np.nan_to_num(steps, nan=counter.step) % counter.modulus / counter.step - 1
        return np.maximum(skipped, 0) * counter.samples / self.board.rate_hz

    @staticmethod
    def _row(rows: Doubles, row: int | None) -> Doubles:
        if row is None:
            return np.full(rows.shape[1], np.nan)
        return np.where(np.abs(rows[row]) < 1e18, rows[row], np.nan)

    def _lost_s(self, steps: Doubles, waits: Doubles, times: Doubles) -> Doubles:
        """Seconds missing before each row. A NaN step or wait is no evidence of loss."""
        counter, period_s = self.board.counter, 1 / self.board.rate_hz
        if counter is None:
            return np.where(waits - period_s > LONGEST_PAUSE_S, waits - period_s, 0.0)
        counted_s = self._skipped_s(steps)
        if counter.samples == 1:
            counted_s[steps % counter.modulus < counter.step] = period_s

        # A packet out of order looks like a whole turn of the counter lost. Timestamps can rule
        # that out, unless they run faster than real time, as they may in playback.
        received_s = (self._rows_seen + np.arange(len(steps))) * period_s
        real_time = times - self._first_time > 0.9 * received_s - LONGEST_PAUSE_S
        real_time &= received_s > 2 * LONGEST_PAUSE_S
        counted_s[real_time & (counted_s - waits > LONGEST_PAUSE_S)] = period_s
        # A long counter, stepping back or starting again, would claim hours.
        turn_s = counter.modulus * period_s * counter.samples / counter.step
        counted_s[counted_s > max(turn_s / 2, 60)] = period_s

        unexplained_s = waits - period_s - counted_s
        turns = np.round(unexplained_s / turn_s)
        # After a pause with the counter unbroken, the host stalled or its clock was set, unless
        # the pause is just what whole turns of the counter take.
        whole = np.abs(unexplained_s / turn_s - turns) < _WHOLE_TURN
        wrapped = (unexplained_s > LONGEST_PAUSE_S) & ((counted_s > 0) | whole)
        return counted_s + np.where(wrapped, turns * turn_s, 0.0)
