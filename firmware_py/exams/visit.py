"""One person's time in the cap: the fitting, then the recording. It runs on a thread of its own."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from device import Exam, Screener
from device.errors import InputError
from device.live import LiveSource, Status, acquire
from device.result import WindowScore
from device.sources.base import Chunk
from device.verdict.evidence import MIN_CLEAN_S
from firmware_py.config import ExamConfig
from firmware_py.exams.amplifier import Amplifier
from firmware_py.exams.display import Display
from firmware_py.exams.filing import file_exam
from firmware_py.models.slots import Models
from firmware_py.storage.labels import Labels
from firmware_py.storage.store import Store
from firmware_py.wording import SETTINGS, in_words, reword, reword_result

Event = dict[str, Any]

#: Stands for "my attributes have changed": the appliance fills in the rest.
CHANGED: Event = {"type": "state"}
EXAMS_CHANGED: Event = {"type": "exams"}

_SILENCES = ("board-silent", "reconnecting")
# A blink spoils five windows. A recording that has had no usable one for longer is in trouble.
_STALLED_S = 7


class Visit:
    """``start`` and ``stop`` are for any thread, and the public attributes for reading."""

    def __init__(
        self,
        amplifier: Amplifier,
        models: Models,
        store: Store,
        lengths: ExamConfig,
        labels: Labels,
        tell: Callable[["Visit", Event], None],
    ) -> None:
        self.labels = labels
        self.exam_id: str | None = None
        self.electrodes: dict[str, str | None] = {}
        self.bridges: tuple[tuple[str, str], ...] = ()
        self.total_s = self.clean_s = 0.0
        self.analysing = False
        self.message: str | None = None
        self.heartbeat = time.monotonic()
        self._amplifier, self._models, self._store = amplifier, models, store
        self._lengths, self._tell = lengths, tell
        self._rejecting, self._usable_at_s = False, 0.0
        self._started = self._stopped = self._new_window = False
        self._problem: str | None = None
        self._source: LiveSource | None = None
        self._loaded: tuple[str | Path | None, Screener] | None = None

    @property
    def warning(self) -> str | None:
        """Why the signal of this moment is of no use."""
        if self.message or self.analysing:
            return None
        if not self._started:
            useless = "Too many electrodes are bad: none of this signal would count."
            return useless if self._rejecting else None
        stalled_s = self.total_s - self._usable_at_s
        return f"No clean signal for {stalled_s:.0f} s." if stalled_s >= _STALLED_S else None

    def start(self, labels: Labels) -> None:
        self.labels, self._started = labels, True

    def stop(self, problem: str | None = None) -> None:
        """End early. With a ``problem``, a recording that is cut short counts as interrupted."""
        if not self._stopped:
            self._problem, self._stopped = problem, True
        if self._source:
            self._source.stop()

    def run(self) -> str | None:
        """Return what interrupted the recording, if anything did."""
        # A board stays open from the fitting into the recording. A replay goes round during the
        # fitting, and starts again for the recording.
        while not (self._started or self._stopped):
            with ExitStack() as connection:
                source = connection.enter_context(self._connected())
                self._fit(source)
                if self._started and self._amplifier.origin == "board":
                    return self._record(source, connection)
        if not self._started:
            return None
        with ExitStack() as connection:
            return self._record(connection.enter_context(self._connected()), connection)

    @contextmanager
    def _connected(self) -> Iterator[LiveSource]:
        with self._amplifier.open(self._models.current(), self._on_status) as source:
            self._source = source
            if self._stopped:  # while it was connecting
                source.stop()
            yield source

    def _new_exam(self, source: LiveSource) -> tuple[Exam, Display]:
        """The one place where an updated model comes in, and so never during a recording."""
        model = self._models.current()
        if self._loaded is None or self._loaded[0] != model:
            self._loaded = model, self._models.screener(model)
        exam = self._loaded[1].start_from(source, name=self._amplifier.name)
        shown = exam.model.electrodes
        self.electrodes = {name: self.electrodes.get(name) for name in shown}
        return exam, Display(source.channels, source.rate_hz, shown)

    def _fit(self, source: LiveSource) -> None:
        exam, display = self._new_exam(source)
        self._tell(self, CHANGED)
        for chunk in source.chunks():
            for score in exam.push(chunk.microvolts, lost_s=chunk.lost_s):
                self._take(score)
                self._tell(self, CHANGED)
            self._show(display, chunk)
            if self._started:
                return
        if not (self._stopped or exam.elapsed_s):
            raise InputError(f"{self._amplifier.name} holds no samples.")

    def _record(self, source: LiveSource, connection: ExitStack) -> str | None:
        exam, display = self._new_exam(source)

        def on_window(score: WindowScore) -> None:
            self._take(score)
            self._new_window = True
            if score.rejected is None:
                self._usable_at_s = exam.elapsed_s
            self._tell(self, score.to_dict())

        def on_chunk(chunk: Chunk) -> None:
            self._show(display, chunk)
            if self._new_window or int(exam.elapsed_s) > int(self.total_s):
                self.total_s, self.clean_s, self._new_window = exam.elapsed_s, exam.clean_s, False
                self._tell(self, CHANGED)

        def more() -> bool:
            return exam.clean_s < MIN_CLEAN_S and exam.elapsed_s < self._lengths.limit_s - 0.5

        origin, name = self._amplifier.origin, self._amplifier.name
        with file_exam(self._store, origin, name, self.labels, source, exam) as filing:
            self.exam_id = filing.exam_id
            self._tell(self, EXAMS_CHANGED)
            acquisition = acquire(
                source,
                exam,
                seconds=self._lengths.seconds,
                more=more,
                recorder=filing.recorder,
                on_chunk=on_chunk,
                on_window=on_window,
                on_status=self._on_status,
            )
            problem = in_words(acquisition.failure) if acquisition.failure else self._problem
            self.total_s, self.clean_s, self.analysing = exam.elapsed_s, exam.clean_s, True
            self._tell(self, CHANGED)
            filing.recorder.close()
            connection.close()
            filing.finish(reword_result(acquisition.finish().result, SETTINGS), problem)
        return problem

    def _take(self, score: WindowScore) -> None:
        self.electrodes, self.bridges = dict(score.electrodes), score.bridges
        self._rejecting = score.rejected is not None

    def _show(self, display: Display, chunk: Chunk) -> None:
        self.heartbeat = time.monotonic()
        for event in display.push(chunk):
            self._tell(self, event)

    def _on_status(self, status: Status) -> None:
        self.heartbeat = time.monotonic()
        message = reword(status.message)
        if status.code in _SILENCES:
            self.message, self.electrodes = message, dict.fromkeys(self.electrodes)
        elif status.code == "recording-failed":
            self.message = message
        elif status.code == "board-resumed":
            self.message = None
        self._tell(self, Status(status.code, message).to_dict())
        self._tell(self, CHANGED)
