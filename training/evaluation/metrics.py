"""Figures by subject, averaged over repeats, with 95% intervals over subjects.

Repeats reuse the same people, so they never narrow an interval. A share of subjects gets a
Wilson interval, the AUC a score interval, and any other figure a bootstrap one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from device.arrays import Doubles, Ints
from training.evaluation.intervals import Z, auc_interval, wilson
from training.evaluation.scoring import Score

_RESAMPLES = 2000
_PREVALENCE = 0.01


@dataclass(frozen=True, slots=True)
class Table:
    """Scores under one condition, as arrays of (n_repeats, n_subjects). NaN where there is none."""

    labels: Ints  # (n_subjects,)
    scored: Doubles  # 1 where the subject was held out in that repeat, and otherwise 0
    margin: Doubles
    probability: Doubles
    answered: Doubles
    windows: Doubles
    windows_right: Doubles

    @classmethod
    def of(cls, scores: Sequence[Score]) -> Self:
        labels = dict(sorted({score.subject: score.label for score in scores}.items()))
        column = {code: index for index, code in enumerate(labels)}
        arrays = np.zeros((6, max(score.repeat for score in scores) + 1, len(labels)))
        arrays[1:3] = np.nan
        for s in scores:
            values = (
                1,
                s.margin,
                s.probability,
                s.verdict != "inconclusive",
                s.windows,
                s.windows_right,
            )
            arrays[:, s.repeat, column[s.subject]] = np.array(values, dtype=float)
        return cls(np.array([*labels.values()]), *arrays)

    @property
    def positive(self) -> Doubles:
        return (self.margin > 0).astype(float)

    @property
    def right(self) -> Doubles:
        """A subject with no usable window counts as wrong."""
        return np.where(self.labels == 1, self.margin > 0, self.margin <= 0).astype(float)


def measure(scores: Sequence[Score], people: Mapping[str, str] | None = None) -> dict[str, Any]:
    """Every figure, None where it is undefined, and their ``intervals``.

    ``controls`` and ``patients`` count the distinct ``people`` who had a usable window.
    """
    heard = {((people or {}).get(s.subject, s.subject), s.label) for s in scores if s.windows}
    controls, cases = (sum(label == own for _, own in heard) for label in (0, 1))
    table = Table.of(scores)
    n = len(table.labels)
    draws = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), _RESAMPLES)
    figures = _figures(table, np.vstack([np.ones(n), draws]))
    patients = int(table.labels.sum())
    answered = table.answered.sum() / len(table.answered)
    denominators = {
        "accuracy": n,
        "sensitivity": patients,
        "specificity": n - patients,
        "false_alarm_rate": n - patients,
        "coverage": n,
        "verdict_accuracy": answered,
    }
    called = max(table.positive.sum() / len(table.scored), 1)
    in_doubt = {"precision": called, "f1": max(patients, 1), "window_accuracy": n}
    measured: dict[str, Any] = {"subjects": n, "repeats": len(table.scored), "intervals": {}}
    measured |= {"controls": controls, "patients": cases}
    for name, values in figures.items():
        value = measured[name] = float(values[0]) if np.isfinite(values[0]) else None
        if value is not None and name in denominators:
            measured["intervals"][name] = wilson(value, denominators[name])
        elif value is not None and name == "auc":
            measured["intervals"][name] = auc_interval(value, max(cases, 1), max(controls, 1))
        elif value is not None and name == "ppv_at_1_percent":
            measured["intervals"][name] = _predictive_interval(table, value)
        elif value is not None:
            low, high = np.nanpercentile(values, [2.5, 97.5]).tolist()
            # Where nobody was wrong, no resample is, and that is no certainty.
            flat = low == high and name in in_doubt
            measured["intervals"][name] = wilson(value, in_doubt[name]) if flat else [low, high]
    measured["windows"] = round(table.windows.sum() / len(table.windows))
    return measured


def brief(scores: Sequence[Score]) -> dict[str, float | None]:
    """The few figures that the audit gives for each condition."""
    table = Table.of(scores)
    figures = _figures(table, np.ones((1, len(table.labels))))
    names = ("accuracy", "auc", "window_accuracy", "coverage", "verdict_accuracy")
    return {n: float(figures[n][0]) if np.isfinite(figures[n][0]) else None for n in names}


def _predictive_interval(table: Table, value: float) -> list[float]:
    """Katz's, for a ratio of two rates. No resample of no false alarms would hold one."""
    called = (table.positive * table.answered).mean(axis=0)
    groups = (table.labels == label for label in (0, 1))
    variance = sum(1 / (called[group].sum() + 0.5) - 1 / (group.sum() + 1) for group in groups)
    odds = value / (1 - value) * np.exp(Z * np.sqrt(variance) * np.array([-1, 1]))
    return (odds / (1 + odds)).tolist()


def _figures(table: Table, weights: Doubles) -> dict[str, Doubles]:
    """Each figure for each row of subject ``weights``."""

    def total(values: Doubles) -> Doubles:
        return weights @ (values * table.scored).sum(axis=0)

    patient = np.broadcast_to(table.labels, table.scored.shape).astype(float)
    control, right, positive = 1 - patient, table.right, table.positive
    probability = np.nan_to_num(table.probability, nan=0.5)
    with np.errstate(invalid="ignore", divide="ignore"):
        # A rate of zero in so few people would promise too much, so each count gets a half.
        repeats = len(table.scored)
        hits, alarms = (
            (total(group * positive * table.answered) / repeats + 0.5)
            / (total(group) / repeats + 1)
            for group in (patient, control)
        )
        both_classes = np.where((total(patient) > 0) & (total(control) > 0), 1, np.nan)
        return {
            "accuracy": total(right) / total(table.scored),
            "sensitivity": total(right * patient) / total(patient),
            "specificity": total(right * control) / total(control),
            "false_alarm_rate": total(positive * control) / total(control),
            "precision": total(positive * patient) / total(positive),
            "f1": 2 * total(positive * patient) / (total(positive) + total(patient)),
            "auc": _auc(table, probability, weights),
            "brier": total((probability - patient) ** 2) / total(table.scored),
            "window_accuracy": total(table.windows_right) / total(table.windows),
            "coverage": total(table.answered) / total(table.scored),
            "verdict_accuracy": total(right * table.answered) / total(table.answered),
            "ppv_at_1_percent": both_classes
            * (_PREVALENCE * hits / (_PREVALENCE * hits + (1 - _PREVALENCE) * alarms)),
        }


def _auc(table: Table, probability: Doubles, weights: Doubles) -> Doubles:
    """The chance that a patient scores above a control of the same repeat."""
    patients = table.labels == 1
    wins = pairs = np.zeros((patients.sum(), (~patients).sum()))
    for values, scored in zip(probability, table.scored, strict=True):
        both = np.outer(scored[patients], scored[~patients])
        wins = wins + both * (1 + np.sign(values[patients, None] - values[~patients])) / 2
        pairs = pairs + both
    of_patients, of_controls = weights[:, patients], weights[:, ~patients]
    won, met = (np.sum(of_patients @ counts * of_controls, axis=1) for counts in (wins, pairs))
    return won / met
