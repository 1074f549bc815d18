"""Errors that a user can act on. Each message names the cause in one or two sentences."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

# Our other packages, each with those that it imports.
_NEEDS = {
    "training": ("training",),
    "export": ("export", "training"),
    "firmware_py": ("firmware_py",),
}


class SzscreenError(Exception):
    """Base of every error that szscreen raises on purpose."""

    exit_status = 2


class InputError(SzscreenError):
    """A file, bundle, option or array cannot be used."""


class BoardError(SzscreenError):
    """The amplifier could not be opened, or stopped sending."""

    exit_status = 3


class MissingExtraError(SzscreenError):
    """An optional dependency is not installed."""

    def __init__(self, module: str, extra: str) -> None:
        super().__init__(module, extra)
        self.module, self.extra = module, extra

    def __str__(self) -> str:
        from device.install_hints import how_to_add

        return (
            f"This needs {self.module}, which is not installed. It is in the extra "
            f"szscreen[{self.extra}]. {how_to_add(self.extra)}"
        )


class ShadowedError(SzscreenError, ImportError):
    """A user's own module has the name of one of szscreen's packages."""


def refuse_shadow(module: str) -> None:
    """Name a file that would be imported in place of a package that ``module`` needs, unrun."""
    home = Path(__file__).parents[1]
    for package in _NEEDS.get(module.partition(".")[0], ()):
        spec = find_spec(package)
        if spec is None or spec.origin is None:
            continue
        if Path(spec.origin).resolve() != (home / package / "__init__.py").resolve():
            raise ShadowedError(
                f"{spec.origin} is in the way of szscreen's own package {package!r}. "
                "Rename it, or work in another folder."
            )


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra holds it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError((error.name or module).partition(".")[0], extra) from error
