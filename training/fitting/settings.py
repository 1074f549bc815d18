"""Everything that decides a run's outcome. It is stored with the run."""

import hashlib
import math
import warnings
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from device import electrodes as montage
from device.errors import InputError
from device.frontends import FRONT_ENDS, FrontEnd
from device.signal.window import Window
from training.cohorts.cohort import Subject, load_cohort, load_cohorts
from training.cohorts.segments import open_entry
from training.cohorts.selection import RELEASED, USUAL, Selection
from training.progress import log
from training.registry.model_spec import ModelSpec
from training.registry.options import with_options
from training.registry.recipe import PRESETS, Recipe
from training.registry.rows import find_model

_MIN_ELECTRODES = 3
_NAMED = 10
_DENSE_CAP = 24  # with more electrodes, five seconds are too few to estimate their cross-spectra

SPLITS = ("subject", "loso", "site", "window")


@dataclass(frozen=True)
class Settings:
    model: str
    preset: str
    recipe: Recipe
    cohort: str  # an absolute path
    electrodes: tuple[str, ...]
    rate_hz: int
    fingerprint: str  # of the subjects, their labels and their files
    split: str = "subject"
    test: str | None = None
    seed: int = 0
    augment: Mapping[str, Any] = field(default_factory=dict)  # empty for none
    more_cohorts: tuple[str, ...] = ()  # further sites, beside ``cohort``
    selection: Selection = USUAL
    name: str | None = None  # of the cohort, if not its folder's

    @property
    def cohorts(self) -> list[Path]:
        return [Path(folder) for folder in (self.cohort, *self.more_cohorts)]

    @property
    def cohort_name(self) -> str:
        return self.name or cohort_name(self.cohorts)

    @property
    def tested_name(self) -> str:
        """Of the cohort that the figures are from."""
        return Path(self.test).name if self.test else self.cohort_name

    @cached_property
    def spec(self) -> ModelSpec:
        return find_model(self.model).under(self.recipe)

    @cached_property
    def front_end(self) -> FrontEnd:
        spec = self.spec
        kind = FRONT_ENDS[spec.front_end]
        return kind(len(self.electrodes), self.rate_hz, spec.window_s, **spec.front_end_settings)

    def seed_for(self, *purpose: object) -> int:
        """A seed that depends on the run's and on ``purpose``, not on the order of the work."""
        return zlib.crc32(repr((self.seed, *purpose)).encode())

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"electrodes": list(self.electrodes)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        typed = {
            "recipe": Recipe(**stored["recipe"]),
            "electrodes": tuple(stored["electrodes"]),
            "more_cohorts": tuple(stored.get("more_cohorts", ())),
            # Format 1 had none, and chose a cohort's recordings by rules of its own.
            "selection": Selection(**stored["selection"]) if "selection" in stored else RELEASED,
        }
        return cls(**{**stored, **typed})


def cohort_name(folders: Sequence[Path]) -> str:
    return " + ".join(folder.resolve().name for folder in folders)


def make_settings(
    cohort: Path | Sequence[Path],
    model: str,
    *,
    preset: str = "cpu",
    split: str = "subject",
    test: Path | None = None,
    seed: int = 0,
    electrodes: Sequence[str] | None = None,
    augment: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    selection: Selection = USUAL,
    name: str | None = None,
    **changes: Any,
) -> Settings:
    """Look at the cohort and settle a run. ``changes`` that are not None override the preset."""
    spec = find_model(model)
    if preset not in PRESETS:
        raise InputError(f"There is no preset {preset!r}. Choose one of {', '.join(PRESETS)}.")
    if split not in SPLITS:
        raise InputError(f"There is no split {split!r}. Choose one of {', '.join(SPLITS)}.")
    recipe = replace(spec.recipe(preset), **{k: v for k, v in changes.items() if v is not None})
    recipe = with_options(spec, recipe, options) if options else recipe
    spec = spec.under(recipe)
    if recipe.folds == 1:
        raise InputError("One fold leaves nobody to train on. Give --folds 2 or more, or 0.")
    if test is not None and split != "subject":
        raise InputError(f"--test scores another cohort, so it cannot go with --split {split}.")
    if split == "window":
        # Windows that overlap would put the very same samples on both sides.
        hop = max(spec.window_s, recipe.hop_s // spec.window_s * spec.window_s)
        recipe = replace(recipe, hop_s=hop, score_hop_s=hop, audit_hop_s=hop, inner_folds=0)
    folders = [cohort] if isinstance(cohort, Path) else list(cohort)
    subjects = load_cohorts(folders, selection)
    others = load_cohort(test, selection) if test else ()
    if spec.enough_tests:
        times = math.ceil(spec.enough_tests / len(subjects))
        repeats = changes.get("repeats") or min(recipe.repeats, times)
        recipe = replace(recipe, repeats=repeats, shuffles=min(recipe.shuffles, times))
    shared, lacking, rate_hz = _survey(subjects, others)
    standard = tuple(name for name in shared if name in montage.TEN_TWENTY)
    if spec.ten_twenty and len(shared) > _DENSE_CAP and len(standard) >= _DENSE_CAP // 3:
        shared = standard
    chosen = _named(electrodes) if electrodes else spec.electrodes or shared
    if lacking and not (electrodes or spec.electrodes):
        codes = [*dict.fromkeys(code for own in lacking.values() for code in own)]
        log.warning(
            "The model does without %s, which most recordings have, but not those of %s%s.",
            ", ".join(lacking),
            ", ".join(codes[:_NAMED]),
            f" and {len(codes) - _NAMED} more" if len(codes) > _NAMED else "",
        )
    if len(chosen) < _MIN_ELECTRODES:
        raise InputError(
            f"The recordings have {len(chosen)} scalp electrodes in common "
            f"({', '.join(chosen) or 'none'}), and at least {_MIN_ELECTRODES} are needed."
        )
    settings = Settings(
        model=model,
        # Every summary, report and model card names the preset.
        preset=preset,
        recipe=recipe,
        cohort=str(folders[0].resolve()),
        electrodes=chosen,
        rate_hz=spec.rate_hz or rate_hz,
        fingerprint=fingerprint([*subjects, *others], split),
        split=split,
        test=str(test.resolve()) if test else None,
        seed=seed,
        augment=dict(augment or {}),
        more_cohorts=tuple(str(folder.resolve()) for folder in folders[1:]),
        selection=selection,
        name=name,
    )
    check_network(settings)
    return settings


def check_network(settings: Settings) -> None:
    """Refuse a network that cannot take its input or find its weights, before a run is begun."""
    try:
        front_end = settings.front_end
        size = (front_end.n_channels, front_end.rate_hz * front_end.window_s)
        noise = Window(np.random.default_rng(0).random(size, np.float32), front_end.rate_hz)
        if settings.spec.linear:
            front_end(noise)
            return
        with warnings.catch_warnings(action="ignore"):
            network = settings.spec.build(front_end.shape, settings.recipe.options)
            network.margins(front_end(noise)[None])
    except (ValueError, RuntimeError, ArithmeticError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise InputError(
            f"{settings.model} cannot be built for {len(settings.electrodes)} electrodes at "
            f"{settings.rate_hz} Hz with these options: {cause}."
        ) from error
    network.begin()


def fingerprint(subjects: Sequence[Subject], split: str) -> str:
    digest = hashlib.sha256()
    for subject in subjects:
        for entry in subject.recordings:
            with entry.path.open("rb") as file:
                content = hashlib.file_digest(file, "sha256").hexdigest()
            facts = (subject.code, subject.label, content, entry.rate_hz, entry.channels)
            digest.update(repr((*facts, subject.site) if split == "site" else facts).encode())
    return digest.hexdigest()


def _named(labels: Sequence[str]) -> tuple[str, ...]:
    found = montage.sites(labels)
    if unknown := [label for row, label in enumerate(labels) if row not in found.values()]:
        raise InputError(f"{', '.join(unknown)}: not a scalp site, or named twice.")
    return tuple(found)


def _survey(
    trained: Sequence[Subject], tested: Sequence[Subject]
) -> tuple[tuple[str, ...], dict[str, list[str]], int]:
    """The electrodes that all recordings have, who lacks each that most have, the usual rate."""
    montages: list[tuple[str, dict[str, int]]] = []
    rates: Counter[int] = Counter()
    stated: dict[object, tuple[dict[str, int], float]] = {}
    for number, subject in enumerate([*trained, *tested]):
        for entry in subject.recordings:
            # Opening a .eea file parses all of it, to learn nothing: it has no header.
            key = (entry.channels, entry.rate_hz) if entry.path.suffix == ".eea" else entry
            if key not in stated:
                with open_entry(entry) as source:
                    stated[key] = montage.sites(source.channels), source.rate_hz
            found, rate_hz = stated[key]
            montages.append((subject.code, found))
            if number < len(trained):
                rates[2 * round(rate_hz / 2)] += 1  # even: frames overlap by half
    counts = Counter(name for _, found in montages for name in found)
    shared = tuple(name for name, count in counts.items() if count == len(montages))
    lacking = {
        name: [code for code, found in montages if name not in found]
        for name, count in counts.items()
        if len(montages) / 2 < count < len(montages)
    }
    return shared, lacking, rates.most_common(1)[0][0]
