"""The model card: who a model was trained on, and how well it did."""

from typing import Any

from device.bundle import schema

_METRICS = (
    "auc",
    "sensitivity",
    "specificity",
    "brier",
    "window_accuracy",
    "coverage",
    "verdict_accuracy",
    "worst_amplifier_accuracy",
    "ppv_at_1_percent",
)
_OLDEST = 150


def read_card(content: Any) -> dict[str, Any]:
    """Check each known key that is present, and keep the unknown ones."""
    card = schema.mapping(content, "card")
    schema.text(card.get("summary", ""), "card.summary")
    schema.integer(card.get("parameters", 0), "card.parameters")
    schema.mapping(card.get("training", {}), "card.training")
    if card.get("warning") is not None:
        schema.text(card["warning"], "card.warning")
    if "cohort" in card:
        cohort = schema.mapping(card["cohort"], "card.cohort")
        for key in ("name", "description"):
            schema.text(cohort.get(key), f"card.cohort.{key}")
        for key in ("controls", "patients"):
            schema.integer(cohort.get(key), f"card.cohort.{key}")
        if cohort.get("ages") is not None:
            schema.interval(cohort["ages"], "card.cohort.ages", 0, _OLDEST)
    for entry in schema.sequence(card.get("findings", []), "card.findings"):
        finding = schema.mapping(entry, "a finding in the card")
        schema.label(finding.get("code"), "a finding's code")
        schema.text(finding.get("message"), "a finding's message")
    if card.get("measured") is not None:
        return card | {"measured": _read_measured(card["measured"])}
    return card


def _read_measured(content: Any) -> dict[str, Any]:
    """A metric that is left out reads as null."""
    measured: dict[str, Any] = dict.fromkeys(_METRICS) | schema.mapping(content, "card.measured")
    schema.text(measured.get("method"), "card.measured.method")
    schema.integer(measured.get("subjects"), "card.measured.subjects")
    for key in ("controls", "patients"):
        schema.integer(measured.get(key, 0), f"card.measured.{key}")
    schema.number(measured.get("accuracy"), "card.measured.accuracy", 0, 1)
    for metric in _METRICS:
        if measured[metric] is not None:
            schema.number(measured[metric], f"card.measured.{metric}", 0, 1)
    intervals = schema.mapping(measured.get("intervals"), "card.measured.intervals")
    for metric in ("accuracy", *intervals):
        # An interval's arithmetic can overshoot its bounds by a rounding error.
        name = f"the card's interval for {schema.shown(metric)}"
        schema.interval(intervals.get(metric), name, -1e-9, 1 + 1e-9)
    return measured
