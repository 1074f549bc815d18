"""What an exam does with each window: score it with a classifier, or only count it."""

from collections.abc import Sequence

from device import electrodes
from device.backends import Backend
from device.bundle import Bundle
from device.errors import InputError
from device.measures.meter import MIN_ELECTRODES, RATE_HZ, WINDOW_S
from device.measures.recording import need_electrodes
from device.result import Explanation, Note
from device.screening.bounded_history import EvenSample
from device.signal.electrode_tally import Names
from device.signal.quality import Quality
from device.signal.window import Window
from device.verdict.coverage import Coverage
from device.verdict.evidence import Decision, Evidence
from device.verdict.validation import Standing


class Classifier:
    """Takes the model's electrodes, which are at ``rows`` of the recording."""

    remedy = "A lone bad electrode is estimated from the others."

    def __init__(
        self, bundle: Bundle, backend: Backend, channels: Sequence[str], source: str
    ) -> None:
        self._bundle, self._backend, self._model = bundle, backend, (model := bundle.model)
        self.electrodes = model.electrodes
        try:
            self.rows = electrodes.match(channels, self.electrodes, source=source, model=model.name)
        except InputError as error:
            if len(electrodes.sites(channels)) < MIN_ELECTRODES:
                raise
            raise InputError(f"{error} For a file, szscreen measure needs no model.") from None
        self.rate_hz, self.window_s = model.front_end.rate_hz, model.front_end.window_s
        self.coverage = Evidence(model)
        self._sample = EvenSample()

    @property
    def probability(self) -> float | None:
        return self.coverage.probability

    def judge(self, window: Window, quality: Quality) -> tuple[float | None, str | None]:
        """The window's probability, or the fault for which it was rejected."""
        model = self._model
        usable = model.usable(window, quality)
        if usable is None:
            self.coverage.reject(quality)
            return None, quality.rejected
        margin = float(self._backend(model.scale(model.front_end(usable))[None])[0])
        self.coverage.use(usable, quality, margin)
        self._sample.add(usable)
        return model.probability(margin), None

    def decide(self, standing: Standing, duration_s: float, bridges: Sequence[Names]) -> Decision:
        return self.coverage.decide(standing, duration_s, bridges)

    def explanation(self) -> Explanation | None:
        if not self._sample.windows:
            return None
        from device.explain import explain_recording

        return explain_recording(self._bundle, self._backend, self._sample.windows)


class NoClassifier:
    """Watches every scalp electrode, for a bundle that holds only a reference."""

    rate_hz, window_s, probability = RATE_HZ, WINDOW_S, None
    remedy = "An electrode is left out while it is bad."

    def __init__(self, channels: Sequence[str], source: str) -> None:
        need_electrodes(source, channels)
        sites = electrodes.sites(channels)
        self.electrodes, self.rows = tuple(sites), list(sites.values())
        self.coverage = Coverage(self.electrodes)

    def judge(self, window: Window, quality: Quality) -> tuple[None, str | None]:
        """Measures leave bad electrodes out, so a window counts while half are good."""
        if quality.rejected and 2 * len(quality.bad) > len(self.rows):
            self.coverage.reject(quality)
            return None, quality.rejected
        self.coverage.cover(window, quality)
        return None, None

    def decide(self, standing: Standing, *_recording: object) -> Decision:
        reasons = standing.reasons
        if not self.coverage.used:
            message = f"Measures need {WINDOW_S} s of clean, unbroken signal, and there were none."
            reasons += (Note("too-short", message),)
        return Decision("inconclusive", None, reasons)

    def explanation(self) -> None:
        return None
