"""Find the package behind a public name, or say what is in its way."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn


def device_shadow() -> str | None:
    """What to say if a user's file hides ``device``, which holds this check for the others."""
    spec, ours = find_spec("device"), Path(__file__).parents[1] / "device" / "__init__.py"
    if spec is None or spec.origin is None or Path(spec.origin).resolve() == ours.resolve():
        return None
    return (
        f"{spec.origin} is in the way of szscreen's own package 'device'. "
        "Rename it, or work in another folder."
    )


def load(module: str, name: str) -> Any:
    """Without its extra, a name fails when called, so that ``help`` and ``import *`` still work."""
    if message := device_shadow():
        raise ImportError(message)
    from device.errors import MissingExtraError, refuse_shadow, require

    refuse_shadow(module)
    try:
        return getattr(require(module, "adapt"), name)
    except MissingExtraError as error:
        missing = error

    def unavailable(*_arguments: object, **_keywords: object) -> NoReturn:
        raise missing

    unavailable.__doc__ = str(missing)
    return unavailable
