"""One row of the registry. Its network is named, not imported, so that listing needs no torch."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal

from training.registry.recipe import Recipe, smoke

if TYPE_CHECKING:
    from training.networks.base import Network
    from training.networks.linear import Linear


@dataclass(frozen=True, slots=True)
class ModelSpec:
    name: str
    summary: str
    front_end: str  # a key of device.frontends.FRONT_ENDS
    network: str  # "module:Class", under training.networks
    cpu: Recipe
    paper: Recipe
    front_end_settings: Mapping[str, Any] = field(default_factory=dict)
    network_settings: Mapping[str, Any] = field(default_factory=dict)  # which no option changes
    scaling: Literal["each", "all"] = "all"  # standardise each input value, or all alike
    electrodes: tuple[str, ...] | None = None  # None: all that the cohort has
    rate_hz: int | None = 128  # None: the cohort's own
    window_s: int = 5
    warning: str | None = None  # shown with every result
    smoke: Recipe | None = None  # None: the cpu preset, cut down as for every model
    desktop_only: str | None = None  # why it cannot go to the device
    linear: bool = False  # its network is a ``Linear``, and needs no torch
    # Held-out tests that are plenty. A large cohort gets fewer repeats and shuffles to match.
    enough_tests: int | None = None
    ten_twenty: bool = False  # of a dense cap, it takes the 10-20 electrodes
    baseline: bool = False  # a yardstick for the others, and never the default

    def recipe(self, preset: str) -> Recipe:
        tiny = self.smoke or smoke(self.cpu)
        return {"smoke": tiny, "cpu": self.cpu, "paper": self.paper}[preset]

    def under(self, recipe: Recipe) -> "ModelSpec":
        """With the recipe's changes to the front end."""
        settings = {**self.front_end_settings, **recipe.front_end}
        window_s = settings.pop("window_s", self.window_s)
        return replace(self, front_end_settings=settings, window_s=window_s)

    @property
    def network_class(self) -> Any:
        return resolve_name(f"training.networks.{self.network}")

    def build(self, shape: tuple[int, ...], options: Mapping[str, Any]) -> "Network":
        return self.network_class(shape, **options, **self.network_settings)

    def build_linear(self, shape: tuple[int, ...], options: Mapping[str, Any]) -> "Linear":
        return self.network_class(shape, **options)
