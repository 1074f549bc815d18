"""What a measured model's figures support, in a few plain sentences."""

from collections.abc import Mapping
from typing import Any

from device.verdict.validation import cohort_name, objections
from training.evaluation.learning_curve import people_needed
from training.evaluation.wording import auc_text

_LOOK_ONCE = (
    "Fix the number now, and measure once when it is reached: looking again after every few "
    "people, and stopping at the first pass, flatters the result."
)


def conclusion(card: Mapping[str, Any]) -> list[str]:
    """Whether it may give verdicts, how often they will be right, and what more it would take."""
    if reasons := objections(card):
        sentences = ["This model gives no verdicts.", *(reason.message for reason in reasons)]
        if all(reason.code != "site-confound" for reason in reasons):
            sentences += _what_it_would_take(card["measured"])
        return sentences
    if not (measured := card["measured"]):
        return ["This model was never measured, so nothing says that its verdicts are right."]
    cohort = cohort_name(card)
    separation = auc_text(measured["auc"], measured["intervals"]["auc"])
    sentences = [
        f"This model may give verdicts, for people and recordings like those of {cohort}.",
        f"On {measured['subjects']} unseen people of {cohort} it has {separation}.",
        _how_often_right(measured, cohort),
    ]
    if codes := [finding["code"] for finding in card["findings"]]:
        sentences.append(
            f"The audit has findings, which every result will repeat ({', '.join(codes)}): read "
            "them before trusting these figures."
        )
    return sentences


def _how_often_right(measured: Mapping[str, Any], cohort: str) -> str:
    if measured["verdict_accuracy"] is None:
        return (
            f"But nobody in {cohort} had both enough clean signal and a clear enough probability."
        )
    low, high = measured["intervals"]["verdict_accuracy"]
    return (
        f"In {cohort} it gave {measured['coverage']:.0%} of them a verdict, and "
        f"{measured['verdict_accuracy']:.0%} of those were right (95% interval {low:.0%} to "
        f"{high:.0%}). Where 1 person in 100 is a patient, only about "
        f"{measured['ppv_at_1_percent']:.0%} of its schizophrenia-like verdicts would be."
    )


def _what_it_would_take(measured: Mapping[str, Any]) -> list[str]:
    needed = people_needed(measured)
    more = [f"{needed[group]} more {group}" for group in ("controls", "patients") if needed[group]]
    if not more:
        return [
            f"That is unlikely here: this cohort was already large enough to show an AUC of "
            f"{needed['assumed_auc']:.2f}, and a weaker model is of little use."
        ]
    return [
        f"If its true AUC is {needed['assumed_auc']:.2f}, roughly {' and '.join(more)} would "
        "settle the question, though the answer may be no.",
        _LOOK_ONCE,
    ]
