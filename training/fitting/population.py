"""Who is in a run: their windows, which of them are one person, and their folds."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from device.errors import InputError
from training.cohorts.cohort import Subject, load_cohort, load_cohorts
from training.cohorts.datasets import same_person
from training.fitting import splits
from training.fitting.duplicates import find_duplicates, merge_people
from training.fitting.examples import Examples, why_unusable
from training.fitting.settings import Settings, fingerprint
from training.fitting.splits import Fold
from training.progress import log

FINAL = "final"  # the fit on every subject, which export takes
TEST_PREFIX = "test/"
SPECIMENS_PER_CLASS = 256
_CAUSES_GIVEN = 10


class Population(ABC):
    settings: Settings

    @abstractmethod
    def _read(self, jobs: Sequence[tuple[Subject, int]]) -> list[Examples | None]:
        """``extract`` each subject, keeping so many specimens."""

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
        found = dict(zip(self.subjects, self._read(self._with_specimens()), strict=True))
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
