"""What a bundle may say about one recording, which is settled before the first sample."""

from dataclasses import dataclass

from device.bundle import Bundle
from device.result import Note
from device.verdict.validation import ADAPT, cohort_name, objections

# Of ``Source.origin``: where the bundled models have been shown to work.
_HOME = ("eea", "simulated")
# Earlier bundles were promised verdicts whatever their measurement.
_FIRST_JUDGED_FORMAT = 2


@dataclass(frozen=True, slots=True)
class Standing:
    validated: bool  # it was measured, did well enough, and is used where it was measured
    reasons: tuple[Note, ...]  # why it may give no verdict
    warnings: tuple[Note, ...]


def standing(bundle: Bundle, origin: str | None, *, trust: bool) -> Standing:
    card, name = bundle.card, bundle.model.name
    own = objections(card)
    away = bundle.bundled and origin not in _HOME
    validated = bool(card.get("measured")) and not own and not away
    reasons = own if bundle.format >= _FIRST_JUDGED_FORMAT else []
    if away:
        message = (
            f"{name} has been shown to work only on {cohort_name(card)}, and a model from one "
            "clinic calls healthy people ill at another. For verdicts here, record patients and "
            f"controls at this clinic and run: {ADAPT}"
        )
        reasons = [Note("not-validated", message)]
    warnings = _card_warnings(bundle)
    if trust and reasons:
        why = _false_alarms(bundle) if away else " ".join(note.message for note in reasons)
        message = f"{name} is trusted on request, without evidence that it works here. {why}"
        return Standing(validated, (), (Note("trusted-model", message), *warnings))
    return Standing(validated, tuple(reasons), tuple(warnings))


def _card_warnings(bundle: Bundle) -> list[Note]:
    card = bundle.card
    notes = [Note(found["code"], found["message"]) for found in card.get("findings") or ()]
    if weakness := card.get("warning"):
        notes.append(Note("model-weakness", weakness))
    if not card.get("measured"):
        message = (
            f"{bundle.model.name} was never measured on unseen people, so nobody knows how often "
            "it is right."
        )
        notes.append(Note("never-measured", message))
    return notes


def _false_alarms(bundle: Bundle) -> str:
    return "Its false alarms at other clinics have not been counted."
