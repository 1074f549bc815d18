"""``--option NAME=VALUE``: one flag for the settings of a network, its front end and its recipe."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from device.errors import InputError
from device.frontends import FRONT_ENDS
from training.registry.model_spec import ModelSpec
from training.registry.recipe import Recipe

_OF_RECIPE = ("balanced", "batch_size", "learning_rate")
_OF_COHORT = ("n_channels", "rate_hz")
# Past these a bundle would not load, a batch norm would have nothing to measure, or a network
# would be wider than its paper's.
_RANGES = {
    "window_s": (1, 120),
    "batch_size": (2, 2048),
    "width": (0.01, 1),
    "penalty": (1e-9, 1e3),
}


def with_options(spec: ModelSpec, recipe: Recipe, options: Mapping[str, Any]) -> Recipe:
    """``recipe`` with each option set where it belongs. A value may be given as text."""
    of_recipe = {field.name: field.type for field in fields(Recipe) if field.name in _OF_RECIPE}
    of_front_end = {
        field.name: field.type
        for field in fields(FRONT_ENDS[spec.front_end])
        if field.name not in _OF_COHORT
    }
    _shape, *parameters = inspect.signature(spec.network_class).parameters.values()
    of_network = {
        parameter.name: parameter.annotation
        for parameter in parameters
        if parameter.name not in spec.network_settings
    }
    kinds = of_recipe | of_front_end | of_network
    if unknown := [name for name in options if name not in kinds]:
        raise InputError(
            f"{spec.name} has no option {unknown[0]!r}. It has {', '.join(sorted(kinds))}."
        )

    def given(names: Mapping[str, Any]) -> dict[str, Any]:
        return {n: _typed(n, str(value), kinds[n]) for n, value in options.items() if n in names}

    return replace(
        recipe,
        **given(of_recipe),
        front_end={**recipe.front_end, **given(of_front_end)},
        options={**recipe.options, **given(of_network)},
        # What the user has settled is not for the inner folds to choose.
        candidates=tuple(c for c in recipe.candidates if options.keys().isdisjoint(c)),
    )


def _typed(name: str, text: str, kind: Any) -> Any:
    if kind is str:
        return text
    if kind is bool:
        if text.lower() not in ("true", "false"):
            raise InputError(f"The option {name} is {text!r}, and true or false is needed.")
        return text.lower() == "true"
    low, high = _RANGES.get(name, (1 if kind is int else 0, 2048))
    try:
        number = kind(text)
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        needed = "a whole number" if kind is int else "a number"
        raise InputError(
            f"The option {name} is {text!r}, and {needed} from {low:g} to {high:g} is needed."
        )
    return number
