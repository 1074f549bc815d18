"""Who is trained on and who is tested. A person is never on both sides, except by request."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from device.errors import InputError
from device.verdict.model import CLASSES
from training.fitting.examples import Examples

_TEST_SHARE = 0.2  # of the windows, as in Saadatinia et al.

LEAK_WARNING = (
    "A window split leaks: the network is tested on people it was trained on, so the figures "
    "say nothing about a new person."
)


class TooFewError(InputError):
    """A class has too few people to both train and test on."""


@dataclass(frozen=True, slots=True)
class Fold:
    name: str
    repeat: int
    train: tuple[str, ...]  # subject codes
    test: tuple[str, ...]
    test_starts_s: Mapping[str, Sequence[float]] | None = None  # in a window split alone


def subject_folds(
    labels: Mapping[str, int], people: Mapping[str, str], n_folds: int, seed: int, repeat: int = 0
) -> list[Fold]:
    """Deal people into folds, class by class.

    ``people`` gives each subject a key, shared by subjects who may be one person. With more
    folds than people, each person is a fold: leave-one-subject-out.
    """
    members: dict[str, list[str]] = {}
    for code in sorted(labels):
        members.setdefault(people[code], []).append(code)
    groups = list(members.values())
    groups = [groups[i] for i in np.random.default_rng([seed, repeat]).permutation(len(groups))]
    groups.sort(key=lambda group: labels[group[0]])
    n_folds = min(n_folds, len(groups))
    folds = []
    for index in range(n_folds):
        test = {code for group in groups[index::n_folds] for code in group}
        name = f"repeat{repeat + 1}-fold{index + 1:02}"
        folds.append(Fold(name, repeat, tuple(sorted(set(labels) - test)), tuple(sorted(test))))
    return folds


def site_folds(sites: Mapping[str, str | None], people: Mapping[str, str]) -> list[Fold]:
    """Leave one site out. Whoever is also at the tested site is not trained on."""
    if unknown := [code for code, site in sites.items() if site is None]:
        raise InputError(
            f"--split site needs every subject's site, and {unknown[0]} has none. Give several "
            "cohorts, or a site column."
        )
    if len(names := sorted(set(map(str, sites.values())))) < 2:
        raise InputError(f"--split site needs two sites or more, and everyone is from {names[0]}.")
    folds = []
    for number, name in enumerate(names, 1):
        test = tuple(code for code, site in sites.items() if site == name)
        tested = {people[code] for code in test}
        train = tuple(code for code in sites if people[code] not in tested)
        folds.append(Fold(f"site{number:02}", 0, train, test))
    return folds


def window_fold(examples: Sequence[Examples], seed: int, repeat: int = 0) -> Fold:
    """The papers' protocol: a fifth of each class's windows, at random, whoever they are from."""
    rng = np.random.default_rng([seed, repeat])
    held_out: dict[str, list[float]] = {}
    for label in (0, 1):
        own = [e for e in examples if e.subject.label == label]
        pool = [(e.subject.code, float(start)) for e in own for start in e.start_s[~e.altered]]
        for index in rng.permutation(len(pool))[: max(1, round(_TEST_SHARE * len(pool)))]:
            code, start_s = pool[index]
            held_out.setdefault(code, []).append(start_s)
    everyone = tuple(e.subject.code for e in examples)
    return Fold(f"repeat{repeat + 1}-windows", repeat, everyone, tuple(sorted(held_out)), held_out)


def check_classes(labels: Mapping[str, int], people: Mapping[str, str], cohort: str) -> None:
    """Two of each class is the least that leaves one to train on when the other is tested."""
    for label, name in enumerate(CLASSES):
        count = len({people[code] for code in labels if labels[code] == label})
        if count < 2:
            raise TooFewError(
                f"{cohort} has {count} distinct {name} subject(s) with clean signal, and at "
                "least 2 of each class are needed."
            )
