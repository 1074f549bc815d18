"""The words that cohorts use for a control, a patient, and a value that is not known."""

import re
import unicodedata


def _classes(control: str, patient: str) -> dict[str, int]:
    return dict.fromkeys(control.split(), 0) | dict.fromkeys(patient.split(), 1)


_RELEASED = _classes(
    "0 c control controls ctl ctrl h hc healthy healthycontrol healthycontrols norm normal",
    "1 case p patient patients sch schiz schizophrenia schizophrenic scz sz",
)
_LABELS = _RELEASED | _classes(
    "con ctr hcs healthyvolunteer healthyvolunteers hv nc normalcontrol",
    "cases fep firstepisode firstepisodepsychosis firstepisodeschizophrenia psychosis schizo",
)
_MISSING = {"", "-", "?", ".", "n/a", "#n/a", "na", "nan", "null", "unknown"}


def plain(text: str) -> str:
    """Without what spelling and spreadsheets add: case, spaces between words, a decimal zero."""
    word = unicodedata.normalize("NFKC", text).strip().casefold().replace("\u2019", "'")
    word = re.sub(r"(?<=[a-z])[\s_-]+(?=[a-z])", "", word)
    return re.sub(r"^(\d+)[.,]0+$", r"\1", word)


def is_missing(text: str) -> bool:
    return plain(text) in _MISSING


def parse_label(text: str, *, released: bool = False) -> int | None:
    """0 for a control, 1 for a patient, and None for anything else."""
    return (_RELEASED if released else _LABELS).get(plain(text))


def described_label(description: str) -> int | None:
    """The class that a phrase such as "Healthy control group" names, if it names just one."""
    if (label := parse_label(description)) is not None:
        return label
    words = set(re.findall("[a-z]+", description.casefold()))
    control = bool(words & {"control", "controls", "healthy"})
    patient = bool(words & {"schizophrenia", "psychosis"})
    hedged = words & {"no", "non", "not", "without", "risk", "relative", "relatives", "siblings"}
    return None if control == patient or hedged else int(patient)
