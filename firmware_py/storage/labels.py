"""What a technician types about an exam. It is kept as typed, and never put in a path or a log."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from device.errors import InputError


@dataclass(frozen=True, slots=True)
class Labels:
    subject: str = ""
    notes: str = ""

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        return cls(text_field(given, "subject", 64), text_field(given, "notes", 2000))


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
