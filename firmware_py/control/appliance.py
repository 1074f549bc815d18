"""The appliance: it holds the state, takes commands, and tells its listeners what happens."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from device.bundle import catalog
from device.errors import InputError, SzscreenError
from device.report.scalp import position
from device.signal.quality import FAULTS
from device.verdict.evidence import MIN_CLEAN_S
from firmware_py.config import Config
from firmware_py.control.states import State, Trigger, after
from firmware_py.errors import ConflictError
from firmware_py.exams.amplifier import Amplifier
from firmware_py.exams.filing import screen_kept
from firmware_py.exams.visit import CHANGED, EXAMS_CHANGED, Event, Visit
from firmware_py.models.slots import Models
from firmware_py.storage.labels import Labels
from firmware_py.storage.store import Store
from firmware_py.study.builder import Builder
from firmware_py.study.overview import Overview
from firmware_py.wording import in_words

log = logging.getLogger(__name__)

SCHEMA = 1

STUDY_CHANGED: Event = {"type": "study"}

#: Longer than connecting to a board or running LIME should ever take, even on a Pi.
HUNG_S = 300

_BDF_BYTES_PER_S = 3 * 32 * 1000  # a generous amplifier: 32 channels at 1 kHz
_IN_THE_CAP = (State.FITTING, State.RECORDING)


class Appliance:
    """Any thread may call it. Its lock is never held across a wait for a board or a child."""

    def __init__(self, config: Config, store: Store) -> None:
        self.config, self.store = config, store
        self.models = Models(config)
        self.listeners: list[Callable[[Event], None]] = []  # each must return at once
        self._amplifier = Amplifier(config, store.scratch)
        self._builder = Builder(store, self._on_build)
        self.study = Overview(store, self.models, self._builder, self._amplifier.channels)
        self._lock = threading.RLock()
        self._state = State.IDLE
        self._visit: Visit | None = None
        self._thread: threading.Thread | None = None
        self._fault: str | None = None
        self._closed = False
        self._electrodes: tuple[str, ...] = ()
        # The exam that the last process left without a result, until it is seen to.
        self._cut_off = next((exam.id for exam in store.exams(limit=1) if not exam.verdict), None)
        if config.model.name:
            catalog.find_any(config.model.name)  # a mistake in the configuration stops us
        try:
            self._electrodes = self.models.preview(self._amplifier.channels).model.electrodes
        except SzscreenError as error:  # but a damaged update must not hide the past exams
            self._fail(in_words(error))

    @property
    def state(self) -> State:
        return self._state

    def fit(self, labels: Labels | None = None) -> None:
        """Connect to the amplifier, and judge the electrodes. Nothing is stored yet."""
        with self._lock:
            self._refuse_if_closed()
            following = after(self._state, Trigger.FIT)
            if self._builder.running:
                raise ConflictError("A model is being built. Wait for it, or cancel the build.")
            self._cut_off = None
            self._visit = Visit(
                self._amplifier,
                self.models,
                self.store,
                self.config.exam,
                labels or Labels(),
                self._on_event,
            )
            self._thread = threading.Thread(
                target=self._attend, args=(self._visit, self._thread), daemon=True
            )
            self._enter(following)
            self._thread.start()

    def label(self, changes: Mapping[str, Any]) -> None:
        """Change some labels, for a recording that the button may start."""
        with self._lock:
            following = after(self._state, Trigger.LABEL)
            assert self._visit
            self._visit.labels = self._visit.labels.changed(changes)
            self._enter(following)

    def start(self, changes: Mapping[str, Any] | None = None) -> None:
        """Record, under the labels given before, with any ``changes``."""
        with self._lock:
            following = after(self._state, Trigger.START)
            self.store.require_room(_BDF_BYTES_PER_S * self.config.exam.limit_s)
            assert self._visit
            self._visit.start(self._visit.labels.changed(changes or {}))
            self._enter(following)

    def stop(self) -> None:
        with self._lock:
            following = after(self._state, Trigger.STOP)
            assert self._visit
            self._visit.stop()
            self._enter(following)

    def dismiss(self) -> None:
        with self._lock:
            announcing = self._cut_off and self._state is State.IDLE
            following = State.IDLE if announcing else after(self._state, Trigger.DISMISS)
            self._cut_off = None
            self._enter(following)

    def press(self) -> None:
        """The one button: fit, then start, then stop. The person comes before a build."""
        self._builder.stop()
        with self._lock:
            steps = {State.FITTING: self.start, State.RECORDING: self.stop}
            try:
                steps.get(self._state, self.fit)()
            except SzscreenError as error:  # the LED is the only way to say so
                if self._state is State.FITTING and self._visit:
                    self._visit.stop()
                    self._fail(in_words(error))

    def relabel(self, exam_id: str, changes: Mapping[str, Any]) -> None:
        labels = self.store.relabel(exam_id, changes)
        with self._lock:
            if self._visit and self._visit.exam_id == exam_id:
                self._visit.labels = labels
                self.publish(CHANGED)
        self.publish(EXAMS_CHANGED)

    def screen(self, exam_id: str) -> None:
        """Screen an exam's kept samples with the model in use."""
        screen_kept(exam_id, self.models, self.store)
        self._seen_to(exam_id)
        self.publish(EXAMS_CHANGED)

    def delete(self, exam_id: str) -> None:
        self.store.delete(exam_id)
        log.info("Exam %s was deleted.", exam_id)
        self._seen_to(exam_id)
        with self._lock:
            shown = self._visit and self._visit.exam_id == exam_id
            if shown and self._state in (State.RESULT, State.FAULT):
                self.dismiss()
        self.publish(EXAMS_CHANGED)

    def build(self, name: str) -> None:
        """Start to build a model from the cohort."""
        with self._lock:
            self._refuse_if_closed()
            self._refuse_during_exam("build a model")
            self._builder.start(name)
            self.publish(CHANGED)
            self.publish(STUDY_CHANGED)

    def cancel_build(self) -> None:
        if not self._builder.running:
            raise ConflictError("No model is being built.")
        self._builder.stop()

    def install(self, sha256: str) -> None:
        """Self-test the model that was built last, and use it. A ``sha256`` must be its own."""
        self._refuse_during_exam("change the model")
        candidate = self.store.builds.candidate()
        if candidate is None or not candidate.sha256:
            raise ConflictError("No model has been built yet.")
        if sha256 and sha256 != candidate.sha256:
            raise ConflictError("A newer model has been built. Read its conclusion first.")
        with TemporaryDirectory(dir=self.store.scratch) as folder:
            path = Path(folder, "model.szm")
            path.write_bytes(self.store.builds.bundle(candidate.sha256))
            self._change_model(lambda: self.models.update(str(path), self._amplifier.channels))

    def roll_back(self) -> None:
        self._refuse_during_exam("change the model")
        self._change_model(lambda: self.models.roll_back(self._amplifier.channels))

    def close(self) -> None:
        """Release the board. An exam that is running is kept, with its result so far."""
        with self._lock:
            self._closed = True
            if self._visit:
                self._visit.stop("The service was stopped before the exam ended.")
        self._builder.stop("interrupted")
        if self._thread:
            self._thread.join(HUNG_S)

    def is_well(self) -> bool:
        """False once acquisition has hung, in a driver for instance."""
        with self._lock:
            if self._visit is None or self._state not in _IN_THE_CAP:
                return True
            return time.monotonic() - self._visit.heartbeat < HUNG_S

    def snapshot(self) -> Event:
        """The ``state`` object of docs/api.md."""
        free_mb = self.store.free_bytes() // 10**6
        with self._lock:
            visit = self._visit
            labels = visit.labels if visit else Labels()
            live = visit if self._state in _IN_THE_CAP else None
            electrodes = (live and live.electrodes) or dict.fromkeys(self._electrodes)
            return {
                "type": "state",
                "schema": SCHEMA,
                "state": self._state.value,
                "message": live.message if live else self._fault,
                "warning": live.warning if live else None,
                "origin": self._amplifier.origin,
                "source": self._amplifier.name,
                "exam": visit.exam_id if visit else None,
                "interrupted": self._cut_off,
                **asdict(labels),
                "seconds": {
                    "total": round(visit.total_s, 3) if visit else 0,
                    "clean": round(visit.clean_s, 3) if visit else 0,
                    "planned": self.config.exam.seconds,
                    "limit": self.config.exam.limit_s,
                    "needed": MIN_CLEAN_S,
                },
                "analysing": bool(live and live.analysing),
                "building": self._builder.progress,
                "electrodes": electrodes,
                "bridges": live.bridges if live else (),
                "positions": {name: position(name) for name in electrodes},
                "advice": FAULTS,
                "disk": {"free_mb": free_mb, "low": free_mb < self.config.storage.low_disk_mb},
                "max_upload_mb": self.config.server.max_upload_mb,
                "token_needed": self.config.server.token is not None,
            }

    def publish(self, event: Event) -> None:
        with self._lock:
            event = self.snapshot() if event is CHANGED else event
            for listener in self.listeners:
                listener(event)

    def _refuse_if_closed(self) -> None:
        if self._closed:
            raise ConflictError("The service is stopping.")

    def _refuse_during_exam(self, action: str) -> None:
        if self._state in _IN_THE_CAP:
            raise ConflictError(f"An exam is under way. Finish it, and then {action}.")

    def _change_model(self, change: Callable[[], object]) -> None:
        try:
            change()
        except InputError as error:
            raise InputError(f"{in_words(error)} The model in use is unchanged.") from error
        model = self.models.preview(self._amplifier.channels).model
        log.info("The model is now %s.", model.sha256[:12])
        self._electrodes = model.electrodes
        self.publish(CHANGED)
        self.publish(STUDY_CHANGED)

    def _seen_to(self, exam_id: str) -> None:
        with self._lock:
            if self._cut_off == exam_id:
                self._cut_off = None
                self.publish(CHANGED)

    def _on_build(self) -> None:
        self.publish(CHANGED)
        if not self._builder.running:
            self.publish(STUDY_CHANGED)

    def _enter(self, state: State, fault: str | None = None) -> None:
        self._state, self._fault = state, fault
        if self._visit and self._visit.electrodes:
            self._electrodes = tuple(self._visit.electrodes)
        if state is State.IDLE:
            self._visit = None
        self.publish(CHANGED)

    def _fail(self, problem: str) -> None:
        log.warning("Fault: %s", problem)
        self._enter(after(self._state, Trigger.FAIL), problem)

    def _on_event(self, visit: Visit, event: Event) -> None:
        with self._lock:
            if visit is self._visit:  # a cancelled one may take a moment to notice
                self.publish(event)

    def _attend(self, visit: Visit, previous: threading.Thread | None) -> None:
        if previous:
            previous.join()  # it may still hold the board
        try:
            problem = visit.run()
        except Exception as error:
            problem = in_words(error)
            if not isinstance(error, SzscreenError):
                log.exception("The exam failed.")
        with self._lock:
            if visit is not self._visit or self._state is State.FAULT:
                return
            if problem:
                self._fail(problem)
            elif self._state is State.RECORDING:
                self._enter(after(self._state, Trigger.FINISH))
            if visit.exam_id:
                self.publish(EXAMS_CHANGED)
