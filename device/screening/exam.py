"""One recording in progress: push samples as they arrive, and ask for the result."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from device import electrodes
from device.backends import Backend
from device.bundle import Bundle, ReferenceBundle
from device.errors import InputError
from device.measures.metered_path import MeteredPath
from device.measures.recording import unranked
from device.result import ModelInfo, Note, Result, WindowScore
from device.screening.bounded_history import Timeline
from device.screening.judges import Classifier, NoClassifier
from device.screening.standing import standing
from device.signal.amplitude import amplitude_warnings
from device.signal.electrode_tally import Names, sentence
from device.signal.quality import Quality
from device.signal.window import Window


class Exam:
    """Made by ``Screener.start``. Its memory does not grow with the recording."""

    def __init__(
        self,
        bundle: Bundle | ReferenceBundle,
        backend: Backend | None,
        channels: Sequence[str],
        rate_hz: float,
        *,
        source: str,
        rail_uv: float | None,
        explain: bool,
        origin: str | None = None,
        stated: str = "",
        trust_model: bool = False,
    ) -> None:
        self._standing = standing(bundle, origin, trust=trust_model)
        self._bundle, self._backend, self._explain = bundle, backend, explain
        self._origin = origin
        self._source, self._stated, self._n_channels = source, stated, len(channels)
        self._judge = judge = (
            Classifier(bundle, backend, channels, source)
            if isinstance(bundle, Bundle) and backend is not None
            else NoClassifier(channels, source)
        )
        self._path = MeteredPath(
            channels,
            rate_hz,
            rail_uv=rail_uv,
            rows=judge.rows,
            rate_hz=judge.rate_hz,
            window_s=judge.window_s,
        )
        self._timeline = Timeline()

    @property
    def model(self) -> ModelInfo:
        """The model that was chosen for these electrodes."""
        bundle, backend = self._bundle, self._backend
        return ModelInfo(
            name=bundle.name,
            sha256=bundle.sha256,
            backend=backend.name if backend else "none",
            provider=backend.provider if backend else "none",
            electrodes=self._judge.electrodes,
            card=bundle.card,
            cohort_explanations=bundle.explanations if isinstance(bundle, Bundle) else {},
            validated=self._standing.validated,
            gives_verdicts=not self._standing.reasons,
            has_classifier=isinstance(bundle, Bundle),
            undecided=bundle.model.undecided if isinstance(bundle, Bundle) else 0.5,
        )

    @property
    def elapsed_s(self) -> float:
        """Seconds of recording so far, by sample count, gaps included."""
        return self._path.elapsed_s

    @property
    def clean_s(self) -> float:
        """Seconds covered by usable windows."""
        return self._judge.coverage.clean_s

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
        return [self._score(*judged) for judged in self._path.push(samples, lost_s)]

    def flush(self) -> list[WindowScore]:
        """Return the last windows, which the resampler holds back until the signal ends."""
        return [self._score(*judged) for judged in self._path.flush()]

    def finish(self, warnings: Iterable[Note] = ()) -> Result:
        """End the recording and give its result, with any ``warnings`` from its source."""
        self.flush()
        judge, coverage = self._judge, self._judge.coverage
        bridges = coverage.tally.bridges()
        # The model's own checks cannot see a bridge to an electrode that it does not use.
        unseen = _others(self._path.meter.tally.bridges(), bridges)
        used = set(map(electrodes.site, judge.electrodes))
        spoiling = [pair for pair in unseen if used.intersection(pair)]
        decision = judge.decide(self._standing, self.elapsed_s, spoiling)
        measures = self._path.measures(self._bundle.reference)
        return Result(
            source=self._source,
            model=self.model,
            verdict=decision.verdict,
            probability=decision.probability,
            reasons=decision.reasons,
            warnings=(
                *warnings,
                *self._standing.warnings,
                *self._signal_warnings(decision.reasons, unseen),
                *amplitude_warnings(measures, self._origin),
                *unranked(measures),
            ),
            windows_used=coverage.used,
            windows_rejected=coverage.rejected,
            duration_s=round(self.elapsed_s, 3),
            clean_s=round(coverage.clean_s, 3),
            electrodes=coverage.tally.summaries(),
            timeline=self._timeline.stretches(),
            explanation=judge.explanation() if self._explain else None,
            bridges=(*bridges, *unseen),
            measures=measures,
            stated=self._stated,
        )

    def _score(self, window: Window, quality: Quality) -> WindowScore:
        judge, names = self._judge, self._judge.electrodes
        probability, rejected = judge.judge(window, quality)
        bridges = judge.coverage.tally.latest_bridges
        score = WindowScore(
            window.start_s,
            probability,
            judge.probability,
            rejected,
            dict(zip(names, quality.states, strict=True)),
            (*bridges, *_others(self._path.meter.tally.latest_bridges, bridges)),
        )
        self._timeline.add(score)
        return score

    def _signal_warnings(self, reasons: Sequence[Note], unseen: Sequence[Names]) -> Iterable[Note]:
        if gaps := self._path.gaps:
            yield Note("gaps", f"The signal broke off {gaps} time(s). No window spans a gap.")
        said = " ".join(reason.message for reason in reasons)
        parts = [sentence("bridged", [pair]) for pair in unseen if " and ".join(pair) not in said]
        if (faults := self._judge.coverage.tally.sentences()) not in said:
            parts += [faults, self._judge.remedy]
        if parts:
            yield Note("bad-electrodes", " ".join(parts))


def _others(pairs: Sequence[Names], known: Sequence[Names]) -> list[Names]:
    """The ``pairs`` of sites that are not among the ``known`` pairs of a model's electrodes."""
    sites = [set(map(electrodes.site, pair)) for pair in known]
    return [pair for pair in pairs if set(pair) not in sites]
