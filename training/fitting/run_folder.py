"""A run's folder: its settings, and whatever of its work is done. Repeat a command to resume."""

import json
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

from device.atomic_write import write_atomically
from device.errors import InputError
from training.cohorts.cohort import Subject
from training.fitting.examples import Examples, extract
from training.fitting.fit import fit
from training.fitting.fitted import Fitted, fit_path
from training.fitting.parallel import (
    collect,
    free_cores,
    on_cluster,
    on_cores,
    side_by_side,
    torch_workers,
)
from training.fitting.population import Population
from training.fitting.settings import Settings
from training.fitting.splits import Fold
from training.networks.hardware import using_device
from training.registry.rows import is_external

FORMAT = 2

_WORTH_A_PROCESS = 5000  # windows, summed over a fit's epochs
_COPIES = 3  # of the windows, that a fit may hold at once
_FEW_FOLDS = 5  # whose networks all stay in memory

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Run(Population):
    folder: Path
    settings: Settings
    # Where the work is done, which has no say in its outcome.
    scheduler: str | None = None
    device: str = "auto"

    @classmethod
    def create(
        cls, folder: Path, settings: Settings, scheduler: str | None = None, device: str = "auto"
    ) -> Self:
        """Start a run, or take up the one in ``folder`` if its settings are the same."""
        run = cls(folder.resolve(), settings, scheduler, device)
        if stored := stored_settings(folder):
            old, new = _flat(stored), _flat(settings)
            # The cohort may have moved; its fingerprint tells whether it is the same.
            free = ("cohort", "more_cohorts", "test", "selection")
            if changed := [key for key in new if old[key] != new[key] and key not in free]:
                what = ", ".join(changed).replace("fingerprint", "recordings")
                raise InputError(
                    f"{folder} holds a run with other settings ({what}). "
                    "Choose another --out, or delete that folder."
                )
            if stored.selection.released:  # its folds were dealt by the rules of format 1
                run = replace(run, settings=replace(settings, selection=stored.selection))
        elif folder.exists() and any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(f"{folder} is not empty and holds no run. Choose another --out.")
        run.folds  # noqa: B018 - an unusable cohort is refused before anything is written
        run.write_json("settings.json", {"settings": run.settings.to_dict()})
        return run

    @classmethod
    def open(cls, folder: Path, model: str | None = None) -> Self:
        """A run of a user's own network opens only if ``model`` names it: using it imports it."""
        if (settings := stored_settings(folder)) is None:
            raise InputError(f"{folder} is not a run: it has no settings.json.")
        if model is not None and model != settings.model:
            raise InputError(f"{folder} holds a run of {settings.model}, and not of {model}.")
        if model is None and is_external(settings.model):
            raise InputError(
                f"{folder} holds a run of {settings.model}, and using it would import that code. "
                f"If you trust it, name it with --model."
            )
        return cls(folder.resolve(), settings)

    def each(
        self,
        stage: str,
        task: Callable[["Run", Job], Outcome],
        jobs: Sequence[Job],
        *,
        of_folds: bool = False,
    ) -> list[Outcome]:
        """``task(run, job)`` for each job, in order, wherever that is quickest.

        ``of_folds`` is for fitting or scoring the run's folds, which may each get a core.
        """
        outcomes: Generator[Outcome, None, None]
        if self.scheduler and jobs:
            outcomes = on_cluster(task, self._for_workers(), jobs, self.scheduler)
        elif self.settings.spec.linear:
            outcomes = on_cores(task, self, jobs)
        elif of_folds and jobs and self._a_fold_to_a_core():
            outcomes = side_by_side(task, self, jobs, free_cores())
        else:  # torch uses every core by itself
            outcomes = (task(self, job) for job in jobs)
        return collect(stage, outcomes, len(jobs))

    def _a_fold_to_a_core(self) -> bool:
        """Small networks keep a second thread half idle, so separate processes are quicker.

        It goes by all the run's folds, and not by those left: the number of threads changes a
        fit's rounding, and a resumed run must end with the same weights.
        """
        inputs = [examples.inputs for examples in self.examples.values()]
        if self.settings.recipe.epochs * sum(map(len, inputs)) < _WORTH_A_PROCESS:
            return False
        with using_device(self.device):
            workers = torch_workers(_COPIES * sum(own.nbytes for own in inputs))
        return 1 < workers == free_cores() <= len(self.folds)

    def _for_workers(self) -> "Run":
        """With what is known of the cohort. A deep network's windows are too large to send."""
        twin = replace(self, scheduler=None)
        known = ["subjects", "duplicates", *(["examples"] if self.settings.spec.linear else [])]
        vars(twin).update({name: vars(self)[name] for name in known if name in vars(self)})
        return twin

    def write_json(self, name: str, content: Mapping[str, Any]) -> None:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = json.dumps({"format": FORMAT, **content}, indent=1, allow_nan=False)
        write_atomically(path, text.encode())

    def read_json(self, name: str) -> dict[str, Any] | None:
        path = self.folder / name
        return _read_json(path) if path.exists() else None

    def model_path(self, name: str) -> Path:
        return fit_path(self.folder / "fits" / name, self.settings)

    def saved_folds(self) -> dict[str, Fitted]:
        """By name, and straight from disk: ``folds`` would read the whole cohort again."""
        paths = {p.name: self.model_path(p.name) for p in sorted(self.folder.glob("fits/repeat*"))}
        fits = {name: Fitted.load(p, self.settings) for name, p in paths.items() if p.exists()}
        if len(fits) < self.settings.recipe.folds:
            raise InputError(f"{self.folder} has lost some of its fits. Delete it to train again.")
        return fits

    def fitted(self, fold: Fold) -> Fitted:
        """The fold's model: from disk if it is there, and otherwise fitted and saved."""
        if fold.name in self._loaded:
            return self._loaded[fold.name]
        if not (path := self.model_path(fold.name)).exists():
            seed = self.settings.seed_for("fit", fold.name)
            examples, leaked = self.training_examples(fold), self._leaked_examples(fold)
            with using_device(self.device):
                fitted = fit(examples, self.people, self.settings, seed, path.parent, leaked=leaked)
            fitted.save(path)
            path.with_name("checkpoint.pt").unlink(missing_ok=True)
        fitted = Fitted.load(path, self.settings)
        if fold.test and (self.settings.spec.linear or len(self.folds) <= _FEW_FOLDS):
            self._loaded[fold.name] = fitted  # every subject asks for it
        return fitted

    @cached_property
    def _loaded(self) -> dict[str, Fitted]:
        return {}

    def _read(self, jobs: Sequence[tuple[Subject, int]]) -> list[Examples | None]:
        reader = self if self.settings.spec.linear else replace(self, scheduler=None)
        return reader.each("Reading", _extract, jobs)

    def _leaked_examples(self, fold: Fold) -> list[Examples] | None:
        """Under ``--leak``, both sides of the fold, for its generators alone."""
        if not self.settings.augment.get("leak"):
            return None
        return self.examples_of(dict.fromkeys((*fold.train, *fold.test)))


def stored_settings(folder: Path) -> Settings | None:
    """Those of the run in ``folder``, if there is one. Reading them imports nothing."""
    if not (path := folder / "settings.json").is_file():
        return None
    try:
        return Settings.from_dict(_read_json(path)["settings"])
    except (KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error}.") from error


def _extract(run: Run, job: tuple[Subject, int]) -> Examples | None:
    return extract(job[0], run.settings, job[1])


def _flat(settings: Settings) -> dict[str, Any]:
    stored = json.loads(json.dumps(settings.to_dict()))
    return stored.pop("recipe") | stored


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
        newer = content.pop("format") > FORMAT
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged: it is not a file that szscreen wrote.") from error
    if newer:
        raise InputError(f"{path} was written by a newer szscreen. Upgrade to read it.")
    return content
