"""``szscreen.evaluate``: the evaluation of the command line, for a notebook."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from training.evaluation.request import Cohorts, folders_of, selection_of, start_run
from training.fitting.scratch import scratch_folder


@dataclass(frozen=True)
class Evaluation:
    figures: Mapping[str, Any]  # accuracy, auc and the rest, and their 95% ``intervals``
    findings: Sequence[Mapping[str, str]]  # the faults that the audit found: code and message
    validated: bool  # whether a bundle of this model would give verdicts
    # A row for each subject and repeat, for ``pandas.DataFrame``.
    predictions: Sequence[Mapping[str, Any]] = field(repr=False)
    audit: Mapping[str, Any] = field(repr=False)  # every check, whatever it found


def evaluate(
    cohort: Cohorts,
    model: str = "auto",
    *,
    out: str | os.PathLike[str] | None = None,
    test: str | os.PathLike[str] | None = None,
    split: str = "subject",
    folds: int | None = None,
    repeats: int | None = None,
    epochs: int | None = None,
    preset: str = "cpu",
    seed: int = 0,
    electrodes: Sequence[str] | None = None,
    options: Mapping[str, Any] | None = None,
    label_column: str | None = None,
    labels: str | Mapping[str, str] | None = None,
    task: str | None = None,
    scheduler: str | None = None,
    device: str = "auto",
) -> Evaluation:
    """Measure a model on people whom it was not trained on, and audit the figures.

    Parameters
    ----------
    cohort
        A folder of recordings, or several, each a site.
    model
        One of ``szscreen models``, or a network of your own as ``package.module:Class``.
    out
        A folder to keep the run and its report in, and to resume from. By default none is kept.
    labels
        The class of each value in the cohort, such as ``{"FEP": "patient"}``.

    The rest are the flags of ``szscreen evaluate``.
    """
    selection = selection_of(label_column, labels, task)
    with scratch_folder() as scratch:
        run = start_run(
            folders_of(cohort),
            model,
            Path(scratch if out is None else out),
            measured=True,
            test=None if test is None else Path(test),
            split=split,
            folds=folds,
            repeats=repeats,
            epochs=epochs,
            preset=preset,
            seed=seed,
            electrodes=electrodes,
            options=options,
            selection=selection,
            scheduler=scheduler,
            device=device,
        )
        from training.evaluation import cross_validation
        from training.evaluation.summary import predictions

        summary = cross_validation.evaluate(run)
        rows = predictions(cross_validation.cross_validate(run))
    figures, findings = summary["measured"], summary["findings"]
    return Evaluation(figures, findings, summary["validated"], rows, summary["audit"])
