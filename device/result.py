"""What an exam reports. ``to_dict`` gives the JSON that users' programs rely on."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from device.measurement import ElectrodeSummary, Measures

NOTICE = "Research use only. Not a medical diagnosis."
SCHEMA = 1

Verdict = Literal["schizophrenia-like", "control-like", "inconclusive"]


@dataclass(frozen=True, slots=True)
class Note:
    """A code for programs and a sentence or two for people."""

    code: str
    message: str


@dataclass(frozen=True, slots=True)
class Region:
    """One electrode and band. A positive weight, in log-odds, points toward schizophrenia-like."""

    channel: str
    band: str
    hz: tuple[float, float]
    weight: float

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"hz": list(self.hz)}


@dataclass(frozen=True, slots=True)
class Explanation:
    """A LIME summary, sorted by the size of each weight."""

    regions: tuple[Region, ...]
    r2: float  # how well the linear summary follows the model
    samples: int
    cached: bool = False


@dataclass(frozen=True, slots=True)
class WindowScore:
    """One window, as soon as it is complete."""

    start_s: float
    probability: float | None  # of this window alone; None when it was rejected
    running_probability: float | None  # of the recording so far
    rejected: str | None  # a fault named in ``device.signal.quality.FAULTS``
    electrodes: Mapping[str, str]  # "ok" or a fault, by electrode
    bridges: tuple[tuple[str, str], ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"type": "window", **asdict(self), "bridges": [list(pair) for pair in self.bridges]}


@dataclass(frozen=True, slots=True)
class Stretch:
    """Consecutive windows on the timeline, by their starts: one, until a recording grows long."""

    start_s: float
    end_s: float
    probability: float | None  # None when every window in it was rejected
    rejected: str | None


@dataclass(frozen=True, slots=True)
class ModelInfo:
    """The model that gave a result."""

    name: str
    sha256: str
    backend: str
    provider: str  # what really ran the graph
    electrodes: tuple[str, ...]
    card: Mapping[str, Any] = field(repr=False)  # see docs/bundles.md
    cohort_explanations: Mapping[str, Explanation] = field(repr=False)  # by class name
    validated: bool = True  # whether it has been shown to work on recordings such as this
    # Also true of a model that is trusted on request. While it is false, a page or a report
    # shows neither the probability nor the LIME summary.
    gives_verdicts: bool = True
    has_classifier: bool = True  # false for a bundle that holds only a reference
    undecided: float = 0.2  # no verdict this close to a probability of one half

    def to_dict(self) -> dict[str, Any]:
        measured = self.card.get("measured") or {}
        return {
            "name": self.name,
            "sha256": self.sha256,
            "backend": self.backend,
            "provider": self.provider,
            "electrodes": list(self.electrodes),
            "subject_accuracy": measured.get("accuracy"),
            "cohort": (self.card.get("cohort") or {}).get("name"),
            "validated": self.validated,
            "gives_verdicts": self.gives_verdicts,
        }


@dataclass(frozen=True, slots=True)
class Result:
    """The outcome of one recording."""

    source: str
    model: ModelInfo
    verdict: Verdict
    probability: float | None  # None when no window was usable
    reasons: tuple[Note, ...]  # why the verdict is inconclusive
    warnings: tuple[Note, ...]  # worth knowing, whatever the verdict
    windows_used: int
    windows_rejected: int
    duration_s: float
    clean_s: float
    electrodes: Mapping[str, ElectrodeSummary] = field(repr=False)
    timeline: tuple[Stretch, ...] = field(repr=False)
    explanation: Explanation | None = field(default=None, repr=False)
    bridges: tuple[tuple[str, str], ...] = ()  # in a third of the windows or more
    measures: Measures | None = field(default=None, repr=False)  # None without a usable window
    stated: str = ""  # what the file says of its reference and filters

    @property
    def spectrum(self) -> tuple[float, ...]:
        """uV^2/Hz at 0, 1, 2... Hz, as a mean over the head. Empty without measures."""
        parts = self.measures.spectra.values() if self.measures else ()
        quarters = [sum(values) / len(values) for values in zip(*parts, strict=True)]
        around = (quarters[max(at - 2, 0) : at + 2] for at in range(0, len(quarters), 4))
        return tuple(sum(values) / len(values) for values in around)

    def to_dict(self) -> dict[str, Any]:
        """The result as ``--json`` prints it."""
        lime = self.explanation
        return {
            "type": "result",
            "schema": SCHEMA,
            "source": self.source,
            "model": self.model.to_dict(),
            "verdict": self.verdict,
            "probability": self.probability,
            "reasons": [asdict(note) for note in self.reasons],
            "warnings": [asdict(note) for note in self.warnings],
            "windows": {"used": self.windows_used, "rejected": self.windows_rejected},
            "seconds": {"total": self.duration_s, "clean": self.clean_s},
            "electrodes": {name: asdict(state) for name, state in self.electrodes.items()},
            "bridges": [list(pair) for pair in self.bridges],
            "measures": self.measures and self.measures.to_dict(),
            "explanation": [region.to_dict() for region in lime.regions] if lime else [],
            "explanation_fit": {"r2": lime.r2, "samples": lime.samples} if lime else None,
            "notice": NOTICE,
        }
