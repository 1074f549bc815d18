"""The study at a glance: its people, what it still needs, and the models in use and on offer."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from device.bundle import catalog
from device.errors import SzscreenError
from device.measures import reference
from device.result import ModelInfo
from device.verdict.validation import MIN_PEOPLE, cohort_name
from firmware_py.models.slots import Models
from firmware_py.storage.store import Store
from firmware_py.study.builder import Builder, missing_extra
from firmware_py.wording import SETTINGS, in_words, reword_result


class Overview:
    def __init__(
        self, store: Store, models: Models, builder: Builder, channels: Sequence[str] | None
    ) -> None:
        self._store, self._models, self._builder, self._channels = store, models, builder, channels
        self._described: tuple[str | Path | None, dict[str, Any]] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The ``study`` object of docs/api.md."""
        census, candidate = self._store.census(), self._store.builds.candidate()
        people = {label: group["people"] for label, group in census["classes"].items()}
        return census | {
            "exams": self._store.count(),
            "needed": {
                "reference": {"control": max(0, reference.MIN_PEOPLE - people["control"])},
                "verdict": {label: max(0, MIN_PEOPLE - n) for label, n in people.items()},
            },
            "model": self._model(),
            "cannot_build": missing_extra(),
            "build": self._build(),
            "candidate": candidate
            and {
                "built": candidate.started,
                "sha256": candidate.sha256,
                **(candidate.outcome or {}),
            },
        }

    def _build(self) -> dict[str, Any] | None:
        running = self._builder.running  # first, or a build that ends now would look interrupted
        if not (build := self._store.builds.latest()):
            return None
        status = "running" if running else build.status
        return {"started": build.started, "status": status, "problem": self._builder.problem}

    def _model(self) -> dict[str, Any]:
        try:
            way_back = {"can_roll_back": self._models.can_roll_back()}
        except SzscreenError as error:
            return {"problem": in_words(error), "can_roll_back": False}
        try:
            model = self._models.current()
            if self._described is None or self._described[0] != model:
                self._described = model, self._describe(model)
        except SzscreenError as error:
            return {"problem": in_words(error), **way_back}
        described = self._described[1]
        built_here = self._store.builds.of_model(described["sha256"]) is not None
        return {**described, "built_here": built_here, "problem": None, **way_back}

    def _describe(self, model: str | Path | None) -> dict[str, Any]:
        preview = reword_result(self._models.preview(self._channels), SETTINGS)
        info = preview.model
        notes = [note for note in (*preview.reasons, *preview.warnings) if note.code != "too-short"]
        return {
            "name": info.name,
            "sha256": info.sha256,
            "validated": info.validated,
            "gives_verdicts": info.gives_verdicts,
            "has_reference": bool(catalog.find_any(model or info.name).reference),
            "evidence": _evidence(info),
            "notes": [asdict(note) for note in notes],
        }


def _evidence(model: ModelInfo) -> str | None:
    if not (measured := model.card.get("measured")):
        return None
    intervals = measured["intervals"]

    def figure(name: str, style: str) -> str:
        ends = " to ".join(format(end, style) for end in intervals.get(name) or ())
        return format(measured[name], style) + (f" (95% interval {ends})" if ends else "")

    auc = "" if measured.get("auc") is None else f", with an AUC of {figure('auc', '.2f')}"
    return (
        f"Of {measured['subjects']} unseen people in {cohort_name(model.card)}, it classed "
        f"{figure('accuracy', '.0%')} correctly{auc}."
    )
