"""The models that ship in the package, and which of them suits a set of electrodes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from device import electrodes
from device.bundle import Bundle, ReferenceBundle, load_any, load_bundle, with_classifier
from device.errors import InputError

FOLDER = Path(__file__).parents[1] / "models"

#: The default model, then the same trained for a Cyton+Daisy's electrodes and for a Cyton's.
DEFAULTS = ("cospectra", "cospectra-14", "cospectra-6")


def bundled_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.szm"))


@cache
def _bundled(name: str) -> Bundle:
    return replace(load_bundle(FOLDER / f"{name}.szm"), bundled=True)


def find_bundle(model: str | Path) -> Bundle:
    """The same as ``find_any``, for callers that need a classifier."""
    return with_classifier(find_any(model))


def find_any(model: str | Path) -> Bundle | ReferenceBundle:
    """A bundled model by name, or a bundle by path."""
    if isinstance(model, str) and model in bundled_names():
        return _bundled(model)
    path = Path(model)
    if path.suffix or len(path.parts) > 1 or path.exists():
        return load_any(path)
    raise InputError(
        f"No model called {model!r} is bundled. Choose one of {', '.join(bundled_names())}, "
        "or give the path of a .szm bundle."
    )


def default_for(channels: Sequence[str]) -> Bundle:
    """The fullest default model that ``channels`` cover; failing that, the least demanding."""
    present = electrodes.sites(channels).keys()
    for name in DEFAULTS[:-1]:
        if present >= set(_bundled(name).model.electrodes):
            return _bundled(name)
    return _bundled(DEFAULTS[-1])
