"""The work of ``adapt``: a classifier where the cohort has both classes, and a reference."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from device.bundle import Bundle, ReferenceBundle, save_bundle
from device.errors import InputError
from device.measures.reference import MIN_CLEAN_S
from device.measures.reference import MIN_PEOPLE as MIN_FOR_REFERENCE
from device.result import NOTICE
from device.verdict.validation import MIN_PEOPLE
from export.pipeline import check_fits_device, pack
from export.reference import reference_of
from training import progress
from training.cohorts.cohort import Subject, load_cohorts
from training.cohorts.selection import Selection
from training.evaluation.learning_curve import learning_curve
from training.evaluation.report import write_report
from training.evaluation.request import warning_once
from training.evaluation.scoring import Score
from training.evaluation.stages import stages
from training.evaluation.summary import describe
from training.fitting.run_folder import Run
from training.fitting.scratch import scratch_folder
from training.fitting.settings import cohort_name, make_settings
from training.fitting.splits import TooFewError

_Made = tuple[Bundle | ReferenceBundle, dict[str, Any], Sequence[Score]]


@dataclass(frozen=True, slots=True)
class Clinic:
    folders: Sequence[Path]
    selection: Selection
    name: str  # of the model
    cohort_name: str | None  # None: the folders'
    description: str


def write(
    clinic: Clinic, out: Path, report: Path, model: str, *, scheduler: str | None, **options: Any
) -> dict[str, Any]:
    """Write the bundle and its report, and return the summary. ``options`` go to the settings."""
    with warning_once() as warnings, progress.whole(stages("adapt", model)):
        bundle, summary, scores = _make(clinic, out, model, scheduler, options)
    summary["cohort_warnings"] = warnings
    reference = bundle.reference
    summary |= {"name": clinic.name, "reference": reference["people"] if reference else None}
    summary["conclusion"] += _what_next(summary, reference, out)
    save_bundle(bundle, out)
    write_report(report, summary | {"healthy": reference}, scores)
    return summary


def _make(
    clinic: Clinic, out: Path, model: str, scheduler: str | None, options: Mapping[str, Any]
) -> _Made:
    subjects = load_cohorts(clinic.folders, clinic.selection)
    try:
        if not any(subject.label for subject in subjects):
            raise TooFewError("The cohort has no patients.")
        settings = make_settings(
            clinic.folders, model, selection=clinic.selection, name=clinic.cohort_name, **options
        )
        # Dask's workers must see the run's folder, as they see the bundle's.
        with scratch_folder(out.parent if scheduler else None) as scratch:
            return _classifier(Run.create(scratch, settings, scheduler), clinic)
    except TooFewError as error:
        return _reference_alone(subjects, clinic, str(error))


def _classifier(run: Run, clinic: Clinic) -> _Made:
    check_fits_device(run)
    packed = pack(run, description=clinic.description, name=clinic.name)
    ill = {run.people[code] for code, subject in run.subjects.items() if subject.label}
    controls = {run.people[c]: s for c, s in run.subjects.items() if run.people[c] not in ill}
    summary = packed.summary | {
        "shares": packed.bundle.card["training"].get("shares", {}),
        "learning_curve": learning_curve(run) if run.settings.spec.linear else [],
    }
    bundle = replace(packed.bundle, reference=reference_of([*controls.values()]))
    return bundle, summary, packed.scores


def _reference_alone(subjects: Sequence[Subject], clinic: Clinic, why: str) -> _Made:
    controls = [subject for subject in subjects if not subject.label]
    if (reference := reference_of(controls)) is None:
        unusable = ""
        if len(controls) >= MIN_FOR_REFERENCE:
            unusable = (
                f", but too few are distinct recordings with {MIN_CLEAN_S} s of it on the same "
                "electrodes"
            )
        raise InputError(
            f"{why} A reference needs {MIN_FOR_REFERENCE} controls with clean signal; there are "
            f"{len(controls)} controls{unusable}. Verdicts need {MIN_PEOPLE} people in each class "
            "at the very least."
        )
    name = clinic.cohort_name or cohort_name(clinic.folders)
    cohort = describe(name, controls) | {"description": clinic.description}
    card = {"summary": "A reference of healthy people", "cohort": cohort, "measured": None}
    summary: dict[str, Any] = {
        **card,
        "model": "reference",
        "tested": name,
        "warning": None,
        "audit": {},
        "findings": [],
        "validated": False,
        "conclusion": [
            f"This bundle has no classifier, and gives no verdicts. {why}",
            f"Verdicts need {MIN_PEOPLE} patients and {MIN_PEOPLE} controls at the very least, "
            "recorded alike, and usually 40 or more of each.",
        ],
        "notice": NOTICE,
    }
    return ReferenceBundle(clinic.name, card, reference), summary, []


def _what_next(
    summary: Mapping[str, Any], reference: Mapping[str, Any] | None, out: Path
) -> list[str]:
    if reference:
        people = reference["people"]
        ages = " aged {:g} to {:g}".format(*reference["ages"]) if reference["ages"] else ""
        measures = f"The bundle gives measures with percentiles among {people} controls{ages}."
    else:
        measures = (
            f"The bundle gives measures without percentiles, which need {MIN_FOR_REFERENCE} "
            "controls with clean signal."
        )
    command = "diagnose" if summary["validated"] else "measure"
    return [measures, f"Next: szscreen {command} FILE --model {shlex.quote(str(out))}"]
