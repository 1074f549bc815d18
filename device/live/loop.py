"""The loop that feeds an exam from a live source."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from device import electrodes
from device.errors import BoardError
from device.live.recorder import Recorder
from device.live.source import LiveSource, OnStatus, Status
from device.result import Note, Result, WindowScore
from device.screening.exam import Exam
from device.sources.base import Chunk, Source

OnChunk = Callable[[Chunk], None]
OnWindow = Callable[[WindowScore], None]


@dataclass(frozen=True, slots=True)
class Outcome:
    """The result, which is the result so far if the board failed."""

    result: Result
    failure: BoardError | None


@dataclass(frozen=True, slots=True)
class Acquisition:
    """An exam that has all its samples. The source and the recorder may be closed by now."""

    source: Source
    exam: Exam
    recorder: Recorder | None
    failure: BoardError | None

    def finish(self) -> Outcome:
        """Decide, and run LIME: the slow part."""
        warnings = [*self.source.warnings, *(self.recorder.warnings if self.recorder else ())]
        if self.failure:
            warnings.append(Note("board-failed", f"The exam was cut short. {self.failure}"))
        return Outcome(self.exam.finish(warnings), self.failure)


def acquire(
    source: Source,
    exam: Exam,
    *,
    seconds: float | None = None,
    recorder: Recorder | None = None,
    on_chunk: OnChunk | None = None,
    on_window: OnWindow | None = None,
    on_status: OnStatus | None = None,
    more: Callable[[], bool] | None = None,
) -> Acquisition:
    """Feed ``exam`` until the source ends or fails, or for exactly ``seconds``, gaps included.

    It closes neither the source nor the recorder. Close them before ``finish``, and LIME will not
    keep the board held::

        with open_board("cyton", params=params) as source:
            acquisition = acquire(source, screener.start(source.channels, source.rate_hz))
        outcome = acquisition.finish()

    ``on_chunk`` is called after the exam has taken the chunk. ``on_status`` hears of a failed
    recorder or board, and also the source's own events unless those already go elsewhere.
    Once the time is up, the exam goes on by a second for as long as ``more`` says so.
    """
    report = on_status or (lambda _status: None)
    model = exam.model
    needed = electrodes.match(
        source.channels, model.electrodes, source=source.name, model=model.name
    )

    def show(scores: Iterable[WindowScore]) -> None:
        for score in scores:
            if on_window:
                on_window(score)

    failure, recording = None, recorder
    try:
        with _listening(source, on_status):
            for chunk in _cut(source.chunks(), source.rate_hz, seconds, more):
                if recording:
                    recording.write(chunk, needed)
                    if note := recording.failure:
                        report(Status(note.code, note.message))
                        recording = None
                show(exam.push(chunk.microvolts, lost_s=chunk.lost_s))
                if on_chunk:
                    on_chunk(chunk)
    except BoardError as error:
        failure = error
        report(Status("board-failed", str(error)))
    show(exam.flush())
    return Acquisition(source, exam, recorder, failure)


def run_exam(
    source: Source,
    exam: Exam,
    *,
    seconds: float | None = None,
    recorder: Recorder | None = None,
    on_chunk: OnChunk | None = None,
    on_window: OnWindow | None = None,
    on_status: OnStatus | None = None,
) -> Outcome:
    """``acquire`` and ``finish`` in one call. The source stays open, also while LIME runs."""
    return acquire(
        source,
        exam,
        seconds=seconds,
        recorder=recorder,
        on_chunk=on_chunk,
        on_window=on_window,
        on_status=on_status,
    ).finish()


@contextmanager
def _listening(source: Source, on_status: OnStatus | None) -> Iterator[None]:
    if not isinstance(source, LiveSource) or source.on_status:
        yield
        return
    source.on_status = on_status
    try:
        yield
    finally:
        source.on_status = None


def _cut(
    chunks: Iterator[Chunk], rate_hz: float, seconds: float | None, more: Callable[[], bool] | None
) -> Iterator[Chunk]:
    """The chunks up to ``seconds``, by sample count. It never waits for one more."""
    if seconds is None:
        yield from chunks
        return
    left = seconds * rate_hz
    for chunk in chunks:
        samples, lost_s = chunk.microvolts, chunk.lost_s
        while samples.size or lost_s:
            passed_s = min(lost_s, left / rate_hz)
            left -= passed_s * rate_hz
            n_samples = round(min(max(left, 0), samples.shape[1]))
            yield Chunk(samples[:, :n_samples], passed_s)
            samples, lost_s, left = samples[:, n_samples:], lost_s - passed_s, left - n_samples
            if left <= 0.5:
                if not (more and more()):
                    return
                left += rate_hz
