"""Does a row travel? Its folds' models judge other clinics' people, and nothing is fitted."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from device import electrodes
from device.arrays import Bools, Doubles
from device.errors import InputError
from training.cohorts.cohort import Subject, load_cohort
from training.cohorts.segments import open_entry
from training.cohorts.selection import Selection
from training.evaluation.intervals import auc, auc_interval, wilson
from training.evaluation.scoring import Judge, score_subject
from training.fitting.parallel import collect
from training.fitting.run_folder import Run
from training.fitting.settings import fingerprint
from training.fitting.splits import Fold

# Naming a label leaves out, with a warning, people with other illnesses, who would be refused.
_WITHOUT_OTHER_ILLNESSES = Selection(labels={"control": 0})


@dataclass(frozen=True, slots=True)
class Clinic:
    """A cohort that no row is trained on."""

    name: str
    subjects: Sequence[Subject]
    electrodes: frozenset[str]  # that every recording has
    fingerprint: str


def open_clinics(folders: Iterable[Path], home: Sequence[Subject]) -> list[Clinic]:
    """Refuse an unusable one now, and not after hours of training."""
    clinics: dict[str, Clinic] = {}
    trained_on: set[bytes] = set()
    for folder in folders:
        if (name := folder.resolve().name) in clinics:
            raise InputError(f"--elsewhere has two cohorts called {name}. Drop or rename one.")
        try:
            subjects = load_cohort(folder)
        except InputError:
            subjects = load_cohort(folder, _WITHOUT_OTHER_ILLNESSES)
        if all(subject.label for subject in subjects):
            raise InputError(f"{folder} has no controls, and --elsewhere needs some.")
        trained_on = trained_on or _digests(home)
        if seen := [subject.code for subject in subjects if _digests([subject]) & trained_on]:
            raise InputError(
                f"{len(seen)} subject(s) of {folder}, such as {seen[0]}, have files that are in "
                "the training cohort too. --elsewhere needs other people."
            )
        clinics[name] = Clinic(name, subjects, _shared(subjects), fingerprint(subjects, "subject"))
    return list(clinics.values())


def visit(run: Run, clinic: Clinic) -> dict[str, Any]:
    """A finished run's ``figures`` at a clinic, or the electrodes that the clinic ``lacks``."""
    if lacks := [name for name in run.settings.electrodes if name not in clinic.electrodes]:
        return {"lacks": lacks}
    file = f"elsewhere/{clinic.fingerprint[:16]}.json"
    if (saved := run.read_json(file)) is None:
        judges = [
            Judge(Fold(name, 0, (), ()), fit.model, fit.network.margins, audited=False)
            for name, fit in run.saved_folds().items()
        ]
        each = (score_subject(subject, judges, run.settings) for subject in clinic.subjects)
        scored = collect(f"Scoring {clinic.name}", each, len(clinic.subjects))
        saved = {"margins": {own[0].subject: [score.margin for score in own] for own in scored}}
        run.write_json(file, saved)
    margins = np.array([saved["margins"][s.code] for s in clinic.subjects], dtype=float)
    return figures(margins.T, np.array([subject.label == 1 for subject in clinic.subjects]))


def figures(margins: Doubles, patient: Bools) -> dict[str, Any]:
    """Each figure is the mean of the folds' own, with an interval for that many people.

    ``margins`` is (n_folds, n_subjects), and NaN for someone with no usable window. A person is
    called ill if their margin is above zero. Calibration only scales a margin, so it changes
    neither that nor a fold's AUC.
    """
    heard = np.isfinite(margins).all(axis=0)
    margins, patient = margins[:, heard], patient[heard]
    controls, patients = int((~patient).sum()), int(patient.sum())
    found: dict[str, Any] = {"controls": controls, "patients": patients}
    found["unusable"] = int((~heard).sum())
    if controls:
        share = float((margins[:, ~patient] > 0).mean())
        found |= {"false_alarm_rate": share, "false_alarm_rate_interval": wilson(share, controls)}
    if controls and patients:
        area = float(np.mean([auc(own, patient) for own in margins]))
        found |= {"auc": area, "auc_interval": auc_interval(area, patients, controls, fitted=False)}
    return found


def _digests(subjects: Iterable[Subject]) -> set[bytes]:
    digests = set()
    for subject in subjects:
        for entry in subject.recordings:
            # A BrainVision header holds no samples, and two people's can be the same.
            data = entry.path.with_suffix(".eeg")
            with (data if data.is_file() else entry.path).open("rb") as file:
                digests.add(hashlib.file_digest(file, "sha256").digest())
    return digests


def _shared(subjects: Iterable[Subject]) -> frozenset[str]:
    montages = []
    for subject in subjects:
        for entry in subject.recordings:
            with open_entry(entry) as source:
                montages.append(frozenset(electrodes.sites(source.channels)))
    return frozenset.intersection(*montages)
