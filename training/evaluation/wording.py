"""Figures as people read them, on the terminal and in the report alike."""

from collections.abc import Mapping, Sequence
from typing import Any

_TITLES = {
    "accuracy": "accuracy by subject",
    "window_accuracy": "accuracy by window",
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "precision": "precision",
    "f1": "F1",
    "false_alarm_rate": "false-alarm rate",
    "auc": "AUC",
    "brier": "Brier score",
    "coverage": "subjects given a verdict",
    "verdict_accuracy": "verdicts that are right",
    "ppv_at_1_percent": "positives right at 1% prevalence",
}
_NOT_SHARES = ("auc", "brier")


def percent(share: float | None) -> str:
    return "n/a" if share is None else f"{share:.1%}"


def auc_text(auc: float, interval: Sequence[float]) -> str:
    return f"AUC {auc:.2f} (95% interval {interval[0]:.2f} to {interval[1]:.2f})"


def figure_rows(measured: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """The title, value and 95% interval of each figure that is defined."""
    rows = []
    for name, title in _TITLES.items():
        if measured[name] is not None:
            style = ".3f" if name in _NOT_SHARES else ".1%"
            low, high = measured["intervals"][name]
            rows.append((title, f"{measured[name]:{style}}", f"{low:{style}} to {high:{style}}"))
    return rows
