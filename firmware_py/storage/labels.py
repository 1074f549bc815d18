"""What a technician types about an exam. It is kept as typed, and never put in a log."""

import json
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from device.errors import InputError
from device.verdict.model import CLASSES

#: By first letter. BIDS allows the letter or the word.
SEXES = {"f": "female", "m": "male", "o": "other"}

OLDEST = 120


@dataclass(frozen=True, slots=True)
class Labels:
    subject: str = ""
    notes: str = ""
    label: str | None = None  # the clinician's diagnosis. Nothing sets it from a verdict.
    age: float | None = None
    sex: str | None = None

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """From a JSON body or a query, where an empty text stands for null."""
        return cls(
            text_field(given, "subject", 64),
            text_field(given, "notes", 2000),
            _label(given.get("label")),
            _age(given.get("age")),
            _sex(given.get("sex")),
        )

    def changed(self, changes: Mapping[str, Any]) -> Self:
        return self.parse({**asdict(self), **changes})


FIELDS = tuple(field.name for field in fields(Labels))


def fold(text: str) -> str:
    """What is left when case, spacing and the encoding of accents are set aside."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def text_field(given: Mapping[str, Any], name: str, limit: int) -> str:
    """One field of a request, or an empty text when it was left out."""
    text = given.get(name, "")
    if not isinstance(text, str):
        raise InputError(f"The {name} field must be text.")
    if len(text) > limit:
        raise InputError(f"The {name} field has {len(text)} characters, and the limit is {limit}.")
    if any(unicodedata.category(c) in ("Cc", "Cs") and c not in "\t\r\n" for c in text):
        raise InputError(f"The {name} field holds a control character. Use plain text.")
    return text.strip()


def _label(value: Any) -> str | None:
    if value in (None, "", *CLASSES):
        return value or None
    raise _refusal("label", value, ", ".join(CLASSES))


def _age(value: Any) -> float | None:
    if value in (None, ""):
        return None
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and 0 <= (years := float(value)) <= OLDEST:
            return int(years) if years.is_integer() else years
    raise _refusal("age", value, f"a number of years from 0 to {OLDEST}")


def _sex(value: Any) -> str | None:
    if value is None or (isinstance(value, str) and value.lower() in ("", *SEXES, *SEXES.values())):
        return value or None
    raise _refusal("sex", value, ", ".join(SEXES.values()))


def _refusal(name: str, value: Any, allowed: str) -> InputError:
    shown = json.dumps(value)[:40]
    return InputError(f"The {name} field is {shown}, and must be {allowed} or null.")
