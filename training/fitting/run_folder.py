"""A run's folder: its settings, and whatever of its work is done. Repeat a command to resume."""

import json
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

from device.atomic_write import write_atomically
from device.errors import InputError
from training.cohorts.cohort import Subject, load_cohort, load_cohorts
from training.cohorts.datasets import same_person
from training.fitting import splits
from training.fitting.duplicates import find_duplicates, merge_people
from training.fitting.examples import Examples, extract, why_unusable
from training.fitting.fit import fit
from training.fitting.fitted import Fitted, fit_path
from training.fitting.parallel import collect, on_cluster, on_cores
from training.fitting.settings import Settings, fingerprint
from training.fitting.splits import Fold
from training.networks.hardware import using_device
from training.progress import log
from training.registry.rows import is_external

FORMAT = 2
FINAL = "final"  # the fit on every subject, which export takes

TEST_PREFIX = "test/"
SPECIMENS_PER_CLASS = 256
_CAUSES_GIVEN = 10

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Run:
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
        self, stage: str, task: Callable[["Run", Job], Outcome], jobs: Sequence[Job]
    ) -> list[Outcome]:
        """``task(run, job)`` for each job, in order, wherever that is quickest."""
        outcomes: Generator[Outcome, None, None]
        if self.scheduler and jobs:
            outcomes = on_cluster(task, self._for_workers(), jobs, self.scheduler)
        elif self.settings.spec.linear:
            outcomes = on_cores(task, self, jobs)
        else:  # torch uses every core by itself
            outcomes = (task(self, job) for job in jobs)
        return collect(stage, outcomes, len(jobs))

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

    @cached_property
    def subjects(self) -> dict[str, Subject]:
        """By code. Those of the ``--test`` cohort have a prefix, as their codes may clash."""
        settings = self.settings
        own = load_cohorts(settings.cohorts, settings.selection)
        others = load_cohort(Path(settings.test), settings.selection) if settings.test else ()
        if others and any(subject.code.startswith(TEST_PREFIX) for subject in own):
            raise InputError("With --test, no cohort to train on may be called test. Rename it.")
        if fingerprint([*own, *others], settings.split) != settings.fingerprint:
            raise InputError(f"The recordings in {settings.cohort} changed after this run began.")
        others = tuple(replace(s, code=TEST_PREFIX + s.code) for s in others)
        return {subject.code: subject for subject in (*own, *others)}

    @cached_property
    def labels(self) -> dict[str, int]:
        """Of the subjects who may be trained on."""
        return {c: s.label for c, s in self.subjects.items() if not self._is_other_site(c)}

    @cached_property
    def examples(self) -> dict[str, Examples]:
        """Of those who have any. The others are still tested, and never trained on."""
        reader = self if self.settings.spec.linear else replace(self, scheduler=None)
        read = reader.each("Reading", _extract, self._with_specimens())
        found = dict(zip(self.subjects, read, strict=True))
        if not any(found.values()):
            raise InputError(
                f"No recording in {self.settings.cohort} has a clean window of "
                f"{self.settings.front_end.window_s} s: {self._with_causes([*found][:3])}. Run "
                "szscreen measure on one to see more. To do without an electrode that is always "
                "bad, name the others with --electrodes."
            )
        if lacking := [code for code in self.labels if found[code] is None]:
            log.warning(
                "Not trained on, for want of a clean window: %s", self._with_causes(lacking)
            )
        return {code: examples for code, examples in found.items() if examples is not None}

    @cached_property
    def trainable(self) -> dict[str, int]:
        """The labels of those who are in fact trained on."""
        return {code: label for code, label in self.labels.items() if code in self.examples}

    def examples_of(self, codes: Iterable[str]) -> list[Examples]:
        return [self.examples[code] for code in codes if code in self.examples]

    @cached_property
    def duplicates(self) -> list[tuple[str, str]]:
        return find_duplicates(list(self.examples.values()), self.settings.rate_hz)

    @cached_property
    def people(self) -> dict[str, str]:
        known = same_person(self.subjects, released=self.settings.selection.released)
        return merge_people(self.subjects, [*known, *self.duplicates])

    @cached_property
    def folds(self) -> list[Fold]:
        settings, recipe, labels = self.settings, self.settings.recipe, self.labels
        splits.check_classes(self.trainable, self.people, f"The {settings.cohort_name} cohort")
        if settings.test:
            return [self._other_site_fold()]
        if settings.split == "site":
            return self._site_folds()
        if settings.split == "loso":
            return splits.subject_folds(labels, self.people, len(labels), settings.seed)
        folds = []
        for repeat in range(recipe.repeats):
            if settings.split == "window":
                folds.append(
                    splits.window_fold(list(self.examples.values()), settings.seed, repeat)
                )
            else:
                folds += splits.subject_folds(
                    labels, self.people, recipe.folds, settings.seed, repeat
                )
        return folds

    @property
    def final(self) -> Fold:
        return Fold(FINAL, 0, tuple(self.labels), ())

    def training_examples(self, fold: Fold) -> list[Examples]:
        """All that a fold's fit is allowed to see."""
        held_out = fold.test_starts_s or {}
        examples = [
            e.without(held_out[e.subject.code]) if e.subject.code in held_out else e
            for e in self.examples_of(fold.train)
        ]
        examples = [e for e in examples if not e.altered.all()]
        if len({e.subject.label for e in examples}) < 2:
            raise InputError(
                f"{fold.name} leaves only one class to train on. Add subjects, or try another "
                "--seed or more --folds."
            )
        return examples

    def model_path(self, name: str) -> Path:
        return fit_path(self.folder / "fits" / name, self.settings)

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
        if self.settings.spec.linear and fold.test:  # small, and asked for by every subject
            self._loaded[fold.name] = fitted
        return fitted

    @cached_property
    def _loaded(self) -> dict[str, Fitted]:
        return {}

    def _with_causes(self, unusable: Sequence[str]) -> str:
        """A cause takes another reading, so only the first few get one."""
        first, rest = unusable[:_CAUSES_GIVEN], unusable[_CAUSES_GIVEN:]
        named = [f"{code} ({why_unusable(self.subjects[code], self.settings)})" for code in first]
        return ", ".join([*named, *rest])

    def _with_specimens(self) -> list[tuple[Subject, int]]:
        """Each subject, and how many of its windows to keep."""
        shares: dict[str, int] = {}
        for label in (0, 1):
            members = [code for code, own in self.labels.items() if own == label]
            members = members[:: 1 + len(members) // SPECIMENS_PER_CLASS]
            shares |= {code: SPECIMENS_PER_CLASS // len(members) for code in members}
        return [(subject, shares.get(code, 0)) for code, subject in self.subjects.items()]

    def _leaked_examples(self, fold: Fold) -> list[Examples] | None:
        """Under ``--leak``, both sides of the fold, for its generators alone."""
        if not self.settings.augment.get("leak"):
            return None
        return self.examples_of(dict.fromkeys((*fold.train, *fold.test)))

    def _is_other_site(self, code: str) -> bool:
        return self.settings.test is not None and code.startswith(TEST_PREFIX)

    def _site_folds(self) -> list[Fold]:
        sites = {code: subject.site for code, subject in self.subjects.items()}
        folds = splits.site_folds(sites, self.people)
        for fold in folds:
            if len({self.labels[code] for code in fold.train if code in self.examples}) < 2:
                raise InputError(
                    f"Without {sites[fold.test[0]]}, only one class is left to train on: the label "
                    "goes with the site (site-confound). Both groups are needed from two sites."
                )
        return folds

    def _other_site_fold(self) -> Fold:
        test = tuple(filter(self._is_other_site, self.subjects))
        trained = {self.people[code] for code in self.labels}
        if seen := [
            code.removeprefix(TEST_PREFIX) for code in test if self.people[code] in trained
        ]:
            raise InputError(
                f"{len(seen)} subject(s) of the test cohort, such as {seen[0]}, have recordings "
                "that are in the training cohort too. Remove them from one."
            )
        return Fold("other-site", 0, tuple(self.labels), test)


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
