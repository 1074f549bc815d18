"""Does the model hold when the held-out recordings are changed, as other equipment would?"""

from collections.abc import Iterable, Sequence
from typing import Any

from training.cohorts.amplifiers import (
    AMPLIFIERS,
    CONDITIONS,
    DEAD_ELECTRODE,
    PLACEMENTS,
    UNCHANGED,
)
from training.evaluation.metrics import brief
from training.evaluation.scoring import Score

# The worst of many changes always costs a subject or two who lay near the threshold.
_TOLERATED_LOSS, _TOLERATED_SUBJECTS = 0.05, 2.5


def amplifiers(scores: Sequence[Score], cohort: str) -> dict[str, Any]:
    table = _by_condition(scores, CONDITIONS)
    check, loss = _worst(table, AMPLIFIERS, scores)
    outcome = (
        "The model depends on the amplifier and its settings."
        if loss
        else "That is a small loss, though it says nothing of another clinic."
    )
    finding = (
        f"On the {cohort} cohort, the worst of {len(AMPLIFIERS)} simulated amplifier changes "
        f"({check['worst']}) takes accuracy {_fall(table, check)}. {outcome} With one dead "
        f"electrode, accuracy on that cohort is {table[DEAD_ELECTRODE]['accuracy']:.1%}."
    )
    code = "amplifier-sensitive" if loss else None
    return check | {"conditions": table, "code": code, "finding": finding}


def moved_electrodes(scores: Sequence[Score], cohort: str) -> dict[str, Any]:
    table = _by_condition(scores, [UNCHANGED, *PLACEMENTS])
    check, loss = _worst(table, PLACEMENTS, scores)
    outcome = "The model depends on how the cap is fitted." if loss else "That is a small loss."
    finding = (
        f"On the {cohort} cohort, the worst simulated change of placement ({check['worst']}) "
        f"takes accuracy {_fall(table, check)}. {outcome}"
    )
    return check | {"code": "placement-sensitive" if loss else None, "finding": finding}


def _by_condition(scores: Sequence[Score], names: Iterable[str]) -> dict[str, dict[str, Any]]:
    return {name: brief([s for s in scores if s.condition == name]) for name in names}


def _worst(
    table: dict[str, dict[str, Any]], names: Iterable[str], scores: Sequence[Score]
) -> tuple[dict[str, Any], bool]:
    """The worst of these changes, and whether it costs too much."""
    worst = min(names, key=lambda name: table[name]["accuracy"])
    accuracy, n = table[worst]["accuracy"], len({score.subject for score in scores})
    loss = table[UNCHANGED]["accuracy"] - accuracy
    too_much = loss > max(_TOLERATED_LOSS, _TOLERATED_SUBJECTS / n)
    return {"worst": worst, "worst_accuracy": accuracy}, too_much


def _fall(table: dict[str, dict[str, Any]], check: dict[str, Any]) -> str:
    return f"from {table[UNCHANGED]['accuracy']:.1%} to {check['worst_accuracy']:.1%}"
