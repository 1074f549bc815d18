"""One recording in progress: push samples as they arrive, and ask for the result."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from device import electrodes
from device.backends import Backend
from device.bundle import Bundle
from device.errors import InputError
from device.result import Explanation, ModelInfo, Note, Result, WindowScore
from device.screening.bounded_history import EvenSample, Timeline
from device.screening.standing import standing
from device.signal.quality import assess
from device.signal.signal_path import SignalPath
from device.signal.window import Window
from device.verdict.evidence import Evidence


class Exam:
    """Made by ``Screener.start``. Its memory does not grow with the recording."""

    def __init__(
        self,
        bundle: Bundle,
        backend: Backend,
        channels: Sequence[str],
        rate_hz: float,
        *,
        source: str,
        rail_uv: float | None,
        explain: bool,
        origin: str | None = None,
        trust_model: bool = False,
    ) -> None:
        self._standing = standing(bundle, origin, trust=trust_model)
        self._bundle, self._backend, self._model = bundle, backend, bundle.model
        self._source, self._explain, self._n_channels = source, explain, len(channels)
        model = self._model
        self._rows = electrodes.match(channels, model.electrodes, source=source, model=model.name)
        self._path = SignalPath(
            rate_hz, model.front_end.rate_hz, window_s=model.front_end.window_s, rail_uv=rail_uv
        )
        self._evidence = Evidence(model)
        self._timeline = Timeline()
        self._sample = EvenSample()
        self._power: np.ndarray | float = 0.0

    @property
    def model(self) -> ModelInfo:
        """The model that was chosen for these electrodes."""
        return ModelInfo(
            name=self._model.name,
            sha256=self._bundle.sha256,
            backend=self._backend.name,
            provider=self._backend.provider,
            electrodes=self._model.electrodes,
            card=self._bundle.card,
            cohort_explanations=self._bundle.explanations,
            validated=self._standing.validated,
            gives_verdicts=not self._standing.reasons,
        )

    @property
    def elapsed_s(self) -> float:
        """Seconds of recording so far, by sample count, gaps included."""
        return self._path.elapsed_s

    @property
    def clean_s(self) -> float:
        """Seconds covered by usable windows."""
        return self._evidence.clean_s

    def push(self, microvolts: ArrayLike, *, lost_s: float = 0.0) -> list[WindowScore]:
        """Take the next samples, and return the windows that they complete.

        Parameters
        ----------
        microvolts
            Shape (n_channels, n_samples), with the rows that ``Screener.start`` was given.
            NaN marks a missing sample.
        lost_s
            Seconds of signal that went missing just before these samples.
        """
        try:
            samples = np.asarray(microvolts, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"The samples are not an array of numbers: {error}.") from error
        if samples.ndim != 2 or len(samples) != self._n_channels:
            raise InputError(
                f"The samples have shape {samples.shape}, and ({self._n_channels}, n_samples) "
                "is needed: one row for each channel."
            )
        if not 0 <= lost_s < math.inf:
            raise InputError(f"lost_s is {lost_s}, and must be zero or more seconds.")
        return [self._score(window) for window in self._path.push(samples[self._rows], lost_s)]

    def flush(self) -> list[WindowScore]:
        """Return the last windows, which the resampler holds back until the signal ends."""
        return [self._score(window) for window in self._path.flush()]

    def finish(self, warnings: Iterable[Note] = ()) -> Result:
        """End the recording and give its result, with any ``warnings`` from its source."""
        self.flush()
        evidence = self._evidence
        decision = evidence.decide(self._standing, self.elapsed_s)
        return Result(
            source=self._source,
            model=self.model,
            verdict=decision.verdict,
            probability=decision.probability,
            reasons=decision.reasons,
            warnings=(*warnings, *self._warnings(decision.reasons)),
            windows_used=evidence.used,
            windows_rejected=evidence.rejected,
            duration_s=round(self.elapsed_s, 3),
            clean_s=round(evidence.clean_s, 3),
            electrodes=evidence.tally.summaries(),
            bridges=evidence.tally.bridges(),
            timeline=self._timeline.stretches(),
            spectrum=tuple(np.divide(self._power, evidence.used).tolist()) if evidence.used else (),
            explanation=self._explanation(),
        )

    def _score(self, window: Window) -> WindowScore:
        model, probability = self._model, None
        quality = assess(window)
        usable = model.usable(window, quality)
        if usable is None:
            self._evidence.reject(quality)
        else:
            margin = float(self._backend(model.scale(model.front_end(usable))[None])[0])
            probability = model.probability(margin)
            self._evidence.use(usable, quality, margin)
            self._sample.add(usable)
            self._power += usable.power.mean(axis=0, dtype=np.float64)
        states = dict(zip(model.electrodes, quality.states, strict=True))
        bridges = tuple((model.electrodes[a], model.electrodes[b]) for a, b in quality.bridges)
        score = WindowScore(
            window.start_s,
            probability,
            self._evidence.probability,
            quality.rejected,
            states,
            bridges,
        )
        self._timeline.add(score)
        return score

    def _warnings(self, reasons: Sequence[Note]) -> Iterable[Note]:
        yield from self._standing.warnings
        if gaps := self._path.gaps:
            yield Note("gaps", f"The signal broke off {gaps} time(s). No window spans a gap.")
        faults = self._evidence.tally.sentences()
        if faults and all(reason.message != faults for reason in reasons):
            estimated = "A lone bad electrode is estimated from the others."
            yield Note("bad-electrodes", f"{faults} {estimated}")

    def _explanation(self) -> Explanation | None:
        if not (self._explain and self._sample.windows):
            return None
        from device.explain import explain_recording

        return explain_recording(self._bundle, self._backend, self._sample.windows)
