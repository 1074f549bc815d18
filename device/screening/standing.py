"""What a bundle may say about one recording, which is settled before the first sample."""

from collections.abc import Mapping
from typing import Any

from device.bundle import Bundle, ReferenceBundle, false_alarms
from device.result import Note
from device.verdict.validation import ADAPT, Standing, cohort_name, objections

# Of ``Source.origin``: where the bundled models have been shown to work.
_HOME = ("eea", "simulated")
# Earlier bundles were promised verdicts whatever their measurement.
_FIRST_JUDGED_FORMAT = 2


def standing(bundle: Bundle | ReferenceBundle, origin: str | None, *, trust: bool) -> Standing:
    card, name = bundle.card, bundle.name
    if isinstance(bundle, ReferenceBundle):
        message = (
            f"{name} holds a reference of healthy people and no classifier, so it gives measures "
            f"and no verdict. For verdicts, add patients to the cohort and run: {ADAPT}"
        )
        return Standing(False, (Note("not-validated", message),), tuple(_findings(card)))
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
        why = (
            false_alarms.sentence(false_alarms.counts(bundle.sha256))
            if away
            else " ".join(n.message for n in reasons)
        )
        message = f"{name} is trusted on request, without evidence that it works here. {why}"
        return Standing(validated, (), (Note("trusted-model", message), *warnings))
    return Standing(validated, tuple(reasons), tuple(warnings))


def _findings(card: Mapping[str, Any]) -> list[Note]:
    return [Note(found["code"], found["message"]) for found in card.get("findings") or ()]


def _card_warnings(bundle: Bundle) -> list[Note]:
    card = bundle.card
    notes = _findings(card)
    if weakness := card.get("warning"):
        notes.append(Note("model-weakness", weakness))
    if not card.get("measured"):
        message = (
            f"{bundle.name} was never measured on unseen people, so nobody knows how often "
            "it is right."
        )
        notes.append(Note("never-measured", message))
    return notes
