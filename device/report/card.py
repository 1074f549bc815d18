"""A bundle's model card, as the report shows it. Any part of a card may be missing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from device.verdict.validation import cohort_name

_METRICS = (
    ("accuracy", "People classed correctly", ".0%"),
    ("sensitivity", "Patients recognised (sensitivity)", ".0%"),
    ("specificity", "Controls recognised (specificity)", ".0%"),
    ("auc", "Area under the ROC curve", ".2f"),
    ("brier", "Brier score (lower is better)", ".2f"),
    ("window_accuracy", "Single windows classed correctly", ".0%"),
    ("coverage", "People given a verdict", ".0%"),
    ("verdict_accuracy", "Verdicts that were right", ".0%"),
    ("worst_amplifier_accuracy", "Accuracy, worst simulated amplifier", ".0%"),
    ("ppv_at_1_percent", "Positive predictive value, 1% prevalence", ".0%"),
)


@dataclass(frozen=True, slots=True)
class Metric:
    label: str
    value: str
    interval: str  # empty when there is none


@dataclass(frozen=True, slots=True)
class Card:
    summary: str
    facts: Mapping[str, str]  # by label
    metrics: Mapping[str, Metric]  # by the card's key; empty when nothing was measured
    subjects: int | None
    cohort: str  # as a sentence names it
    findings: tuple[str, ...]  # of the audit


def read(card: Mapping[str, Any]) -> Card:
    measured = card.get("measured") or {}
    intervals = measured.get("intervals") or {}
    parameters = card.get("parameters")
    facts = {
        "Parameters": parameters and f"{parameters:,}",
        "Trained on": _cohort(card.get("cohort") or {}),
        "Training": _settings(card.get("training") or {}),
        "Tested by": measured.get("method"),
    }
    metrics = {
        key: Metric(
            label,
            format(measured[key], style),
            " to ".join(format(end, style) for end in intervals.get(key) or ()),
        )
        for key, label, style in _METRICS
        if measured.get(key) is not None
    }
    return Card(
        card.get("summary") or "",
        {label: text for label, text in facts.items() if text},
        metrics,
        measured.get("subjects"),
        cohort_name(card),
        tuple(finding["message"] for finding in card.get("findings") or ()),
    )


def _cohort(cohort: Mapping[str, Any]) -> str:
    counts = " and ".join(f"{cohort[k]} {k}" for k in ("patients", "controls") if cohort.get(k))
    if ages := cohort.get("ages"):
        counts = f"{counts or 'people'}, aged {ages[0]:g} to {ages[1]:g}"
    heading = ": ".join(filter(None, (cohort.get("name"), counts)))
    return ". ".join(filter(None, (heading, cohort.get("description"))))


def _settings(training: Mapping[str, Any]) -> str:
    phrases = []
    for key, value in training.items():
        name = key.replace("_", " ")
        if isinstance(value, bool):
            phrases.append(name if value else f"not {name}")
        elif isinstance(value, str | int | float):
            phrases.append(f"{name} {value}")
        elif key == "augment" and isinstance(value, Mapping) and "generator" in value:
            phrases.append(f"augmented by {value['generator']}")
    return ", ".join(phrases)
