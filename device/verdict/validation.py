"""Whether a model has earned a verdict: by its own measurement, and where it is being used."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from device.result import Note

MIN_PEOPLE = 10  # in each class

ADAPT = "szscreen adapt COHORT --out lab.szm"


@dataclass(frozen=True, slots=True)
class Standing:
    """What a model may say about one recording."""

    validated: bool  # it was measured, did well enough, and is used where it was measured
    reasons: tuple[Note, ...]  # why it may give no verdict
    warnings: tuple[Note, ...]


VALIDATED = Standing(True, (), ())


def objections(card: Mapping[str, Any]) -> list[Note]:
    """Why the model with this card may give no verdict anywhere. Empty when it may."""
    notes = []
    if shortfall := _shortfall(card):
        notes.append(Note("not-validated", shortfall))
    if any(finding["code"] == "site-confound" for finding in card.get("findings") or ()):
        message = (
            "This model's patients and controls came from different sites, wholly or in good part, "
            "so it may have learnt the site and not the illness. It needs both groups from each "
            "site, in like proportions."
        )
        notes.append(Note("site-confound", message))
    return notes


def cohort_name(card: Mapping[str, Any]) -> str:
    """The cohort as a sentence names it, as in "the moscow cohort"."""
    name = (card.get("cohort") or {}).get("name")
    return f"the {name} cohort" if name else "an unnamed cohort"


def _shortfall(card: Mapping[str, Any]) -> str | None:
    if not (measured := card.get("measured")):
        return None
    counts = (card.get("cohort") or {}) | measured
    controls, patients = counts.get("controls"), counts.get("patients")
    if controls is not None and patients is not None and min(controls, patients) < MIN_PEOPLE:
        return (
            f"This model was measured on too few people to give verdicts: {controls} control(s) "
            f"and {patients} patient(s) of {cohort_name(card)}, where {MIN_PEOPLE} of each are "
            "needed. Add people to the cohort, and make the model again."
        )
    low, high = (measured.get("intervals") or {}).get("auc") or (1, 1)
    if low <= 0.5:
        auc = "" if measured.get("auc") is None else f" of {measured['auc']:.2f}"
        return (
            f"This model has not been shown to beat chance: on unseen people of "
            f"{cohort_name(card)}, its AUC{auc} has a 95% interval of {low:.2f} to {high:.2f}, "
            "and guessing gives 0.5. The fault is the model's and not a recording's; a larger "
            "cohort may mend it."
        )
    return None
