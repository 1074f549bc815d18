"""What the user says about a cohort: ``--label-column``, ``--labels`` and ``--task``."""

from collections.abc import Mapping
from dataclasses import dataclass

from device.errors import InputError
from training.cohorts.words import parse_label, plain


@dataclass(frozen=True, slots=True)
class Selection:
    label_column: str | None = None
    labels: Mapping[str, int] | None = None  # a value as the cohort writes it, and its class
    task: str | None = None
    released: bool = False

    def __post_init__(self) -> None:
        for value, label in (self.labels or {}).items():
            if label not in (0, 1):
                raise InputError(
                    f"The labels give {value} the class {label!r}, and 0 (control) or 1 (patient) "
                    "is needed."
                )


#: Nothing said: the usual columns, values and tasks.
USUAL = Selection()

#: Chooses as szscreen 0.1 did, without asking, so that its runs find the same recordings again.
RELEASED = Selection(released=True)


def parse_labels(text: str) -> dict[str, int]:
    """Read ``VALUE=control,VALUE=patient``. Several values may share a class."""
    labels: dict[str, int] = {}
    seen: dict[str, int] = {}
    for pair in filter(str.strip, text.split(",")):
        value, _, name = (part.strip() for part in pair.rpartition("="))
        label = parse_label(name)
        if not value or label is None:
            raise InputError(
                f"--labels has {pair.strip()!r}, and VALUE=control or VALUE=patient is needed."
            )
        if seen.setdefault(plain(value), label) != label:
            raise InputError(f"--labels gives {value} both classes.")
        labels[value] = label
    if not labels:
        raise InputError("--labels is empty. Write it as VALUE=control,VALUE=patient.")
    return labels
