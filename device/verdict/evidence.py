"""From the windows of a recording to a verdict, or to the reasons why there is none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from device.result import ElectrodeSummary, Note, Verdict
from device.signal.quality import FAULTS, OK, Quality
from device.signal.window import Window
from device.verdict.model import Model

MIN_CLEAN_S = 20


@dataclass(frozen=True, slots=True)
class Decision:
    verdict: Verdict
    probability: float | None
    reasons: tuple[Note, ...]


class Evidence:
    """Running sums over a recording's windows. Its size does not grow with the recording."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.used = self.rejected = 0
        self.clean_s = 0.0
        self._clean_until_s = 0.0
        self._margin = 0.0
        self._cospectra = np.zeros(len(model.familiarity.mean))
        self._faults: list[Counter[str]] = [Counter() for _ in model.electrodes]

    def use(self, window: Window, quality: Quality, margin: float) -> None:
        self._count_faults(quality)
        self.used += 1
        self._margin += margin
        self._cospectra += window.cospectra
        end_s = window.start_s + window.duration_s
        self.clean_s = round(self.clean_s + end_s - max(window.start_s, self._clean_until_s), 6)
        self._clean_until_s = end_s

    def reject(self, quality: Quality) -> None:
        self._count_faults(quality)
        self.rejected += 1

    @property
    def margin(self) -> float | None:
        return self._margin / self.used if self.used else None

    @property
    def probability(self) -> float | None:
        return None if self.margin is None else self.model.probability(self.margin)

    def electrodes(self) -> dict[str, ElectrodeSummary]:
        """Empty until there has been a window to judge."""
        total = self.used + self.rejected
        return {
            name: ElectrodeSummary(
                1 - faults.total() / total, faults.most_common(1)[0][0] if faults else None
            )
            for name, faults in zip(self.model.electrodes, self._faults, strict=True)
            if total
        }

    def decide(self, objections: Sequence[Note] = ()) -> Decision:
        """With ``objections`` to the model there is no verdict, whatever the recording."""
        probability = self.probability
        reasons = list(objections)
        if self.clean_s < MIN_CLEAN_S:
            reasons += self._too_little_signal()
        if probability is None:
            return Decision("inconclusive", None, tuple(reasons))
        mean = (self._cospectra / self.used).astype(np.float32)
        # Below the minimum, a recording's mean is too noisy to call it unfamiliar.
        if self.clean_s >= MIN_CLEAN_S and self.model.familiarity.ratio(mean, self.clean_s) > 1:
            message = (
                f"This recording is unlike those that {self.model.name} was trained on, so its "
                "probability means little. Check the wiring and that the eyes were closed; for "
                "another age group or site, train on a cohort of your own."
            )
            reasons.append(Note("unfamiliar", message))
        if not objections and abs(probability - 0.5) < self.model.undecided:
            message = (
                f"The probability, {probability:.2f}, is too near 0.5 to call. "
                "Record again, for longer, with the person relaxed and the eyes closed."
            )
            reasons.append(Note("near-threshold", message))
        if reasons:
            return Decision("inconclusive", probability, tuple(reasons))
        verdict: Verdict = "schizophrenia-like" if probability > 0.5 else "control-like"
        return Decision(verdict, probability, ())

    def faulty_electrodes(self) -> str:
        """Sentences on the electrodes that were bad in at least a third of the windows."""
        by_fault: dict[str, list[str]] = {}
        for name, summary in self.electrodes().items():
            if summary.fault and summary.good_share <= 2 / 3:
                by_fault.setdefault(summary.fault, []).append(name)
        return " ".join(f"{', '.join(names)}: {FAULTS[f]}." for f, names in by_fault.items())

    def _too_little_signal(self) -> list[Note]:
        message = (
            f"There were {self.clean_s:.0f} s of clean signal, and a verdict needs "
            f"{MIN_CLEAN_S} s. Record a full minute, at rest with the eyes closed."
        )
        faults = self.faulty_electrodes()
        return [Note("too-short", message)] + ([Note("bad-electrodes", faults)] if faults else [])

    def _count_faults(self, quality: Quality) -> None:
        for faults, state in zip(self._faults, quality.states, strict=True):
            if state != OK:
                faults[state] += 1
