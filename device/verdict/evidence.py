"""From the windows of a recording to a verdict, or to the reasons why there is none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from device.result import Note, Verdict
from device.signal.electrode_tally import Names, sentence
from device.signal.quality import FAULTS, Quality
from device.signal.window import Window
from device.verdict.coverage import Coverage
from device.verdict.model import Model
from device.verdict.validation import ADAPT, VALIDATED, Standing

MIN_CLEAN_S = 20
# Near enough to a minute that asking for one would be no advice.
_AMPLE_S = 50


@dataclass(frozen=True, slots=True)
class Decision:
    verdict: Verdict
    probability: float | None
    reasons: tuple[Note, ...]


class Evidence(Coverage):
    """Running sums over a recording's windows. Its size does not grow with the recording."""

    def __init__(self, model: Model) -> None:
        super().__init__(model.electrodes)
        self.model = model
        self._margin = 0.0
        self._cospectra = np.zeros(len(model.familiarity.mean))

    def use(self, window: Window, quality: Quality, margin: float) -> None:
        self.cover(window, quality)
        self._margin += margin
        self._cospectra += window.cospectra

    @property
    def margin(self) -> float | None:
        return self._margin / self.used if self.used else None

    @property
    def probability(self) -> float | None:
        return None if self.margin is None else self.model.probability(self.margin)

    def decide(
        self, standing: Standing = VALIDATED, duration_s: float = 0.0, bridges: Sequence[Names] = ()
    ) -> Decision:
        """Give the verdict, or every reason why there is none.

        ``duration_s`` is the whole recording's, which tells a short one from a spoilt one.
        ``bridges`` spoil a model's electrode, and were not seen in its windows.
        """
        probability = self.probability
        reasons = list(standing.reasons)
        faults = [sentence("bridged", bridges)] if bridges else []
        if self.clean_s < MIN_CLEAN_S:
            reasons.append(self._too_short(standing, duration_s))
            faults.append(self.tally.sentences())
        # Below the minimum, a recording's mean is too noisy to call it unfamiliar.
        elif not bridges and self._is_unfamiliar():
            reasons.append(self._unfamiliar(standing))
        if any(faults):
            reasons.append(Note("bad-electrodes", " ".join(faults).strip()))
        if probability is None:
            return Decision("inconclusive", None, tuple(reasons))
        # This reason quotes the probability, which a model that gives no verdicts keeps back.
        if not standing.reasons and abs(probability - 0.5) < self.model.undecided:
            reasons.append(self._near_threshold(standing, probability, alone=not reasons))
        if reasons:
            return Decision("inconclusive", probability, tuple(reasons))
        verdict: Verdict = "schizophrenia-like" if probability > 0.5 else "control-like"
        return Decision(verdict, probability, ())

    def _is_unfamiliar(self) -> bool:
        mean = (self._cospectra / self.used).astype(np.float32)
        return self.model.familiarity.ratio(mean, self.clean_s) > 1

    def _too_short(self, standing: Standing, duration_s: float) -> Note:
        message = (
            f"There were {int(self.clean_s)} s of clean signal, and a verdict needs "
            f"{MIN_CLEAN_S} s."
        )
        if self.tally.sentences():
            message += " Mend the bad electrodes, and record again."
        elif self.rejected > self.used and (fault := self.tally.commonest_fault()):
            message += f" Most windows had electrodes that were {FAULTS[fault]}."
        elif not self.used and duration_s >= (window_s := self.model.front_end.window_s):
            message += (
                f" No unbroken piece of the recording is {window_s} s long; the warnings say "
                "what broke it."
            )
        elif duration_s >= _AMPLE_S:
            message += " The rest was spoilt, missing or left out, or came in pieces too short."
        elif not standing.reasons:
            message += " Record a full minute, at rest with the eyes closed."
        return Note("too-short", message)

    def _unfamiliar(self, standing: Standing) -> Note:
        message = f"This recording is unlike those that {self.model.name} was trained on."
        if self.tally.sentences():
            message += " A bad electrode may be why: mend it, and record again."
        elif not standing.reasons:
            message += (
                " Check the wiring and that the eyes were closed. For another clinic, amplifier "
                f"or age group, make a model from your own recordings: {ADAPT}"
            )
        return Note("unfamiliar", message)

    def _near_threshold(self, standing: Standing, probability: float, *, alone: bool) -> Note:
        message = f"The probability, {probability:.2f}, is too near 0.5 to call."
        if not alone:
            return Note("near-threshold", message)  # the other reason says what to do
        if not standing.validated:
            advice = f"The model has not been shown to work here; to make one that has: {ADAPT}"
        elif self.clean_s < _AMPLE_S:
            advice = "A full minute of clean signal, at rest with the eyes closed, may settle it."
        else:
            advice = "There was enough clean signal: to this model, the EEG is between the groups."
        return Note("near-threshold", f"{message} {advice}")
