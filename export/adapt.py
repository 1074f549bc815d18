"""``szscreen.adapt``: a cohort to the clinic's own bundle. It is train and export, put together."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from device.errors import InputError
from export.destination import check_destination
from training.evaluation.request import Cohorts, check_installed, folders_of, selection_of

_LONGEST_NAME = 200


@dataclass(frozen=True, slots=True)
class Adapted:
    """What ``adapt`` wrote, and what the data support. Controls alone leave the figures None."""

    bundle: str
    report: str
    chosen: str | None  # the candidate with the largest share of the final model
    validated: bool  # whether the bundle gives verdicts
    subjects: int
    auc: float | None  # on unseen people, of the whole procedure
    auc_interval: Sequence[float] | None
    reference: int | None  # the healthy people that its percentiles rest on
    findings: Sequence[Mapping[str, str]]
    conclusion: Sequence[str]
    figures: Mapping[str, Any] | None = field(repr=False)  # as the model card has them

    def to_dict(self) -> dict[str, Any]:
        """The last line of ``adapt --json``."""
        return {"type": "adapted", **asdict(self)}


def adapt(
    cohort: Cohorts,
    out: str | os.PathLike[str],
    *,
    name: str | None = None,
    description: str = "",
    report: str | os.PathLike[str] | None = None,
    model: str = "auto",
    split: str = "subject",
    seed: int = 0,
    electrodes: Sequence[str] | None = None,
    label_column: str | None = None,
    labels: str | Mapping[str, str] | None = None,
    task: str | None = None,
    scheduler: str | None = None,
) -> Adapted:
    """Choose a model, measure it on unseen people, audit it, and write a bundle and a report.

    Parameters
    ----------
    cohort
        A folder of recordings, or several, each a site. Controls alone give a reference for the
        measures, and no classifier.
    out
        The bundle. It is written even if it may give no verdict: it then gives measures.
    name
        What results call the model and its cohort. By default, ``out``'s stem and the folder.
    report
        By default, beside the bundle.

    The rest are the flags of ``szscreen adapt``.
    """
    bundle = Path(out)
    check_destination(bundle, "bundle", ".szm")
    page = bundle.with_suffix(".html") if report is None else Path(report)
    check_destination(page, "report", ".html", ".htm")
    if page.resolve() == bundle.resolve():
        raise InputError(f"The report and the bundle cannot both be {bundle}.")
    title = bundle.stem if name is None else name.strip()
    if not (0 < len(title) <= _LONGEST_NAME and title.isprintable()):
        raise InputError(
            f"The name is {title!r}, and 1 to {_LONGEST_NAME} printable characters are needed."
        )
    if split not in ("subject", "site"):
        raise InputError(f"The split is {split!r}, and a bundle is measured by subject or by site.")
    check_installed(model, exporting=True)
    from export.clinic import Clinic, write

    clinic = Clinic(
        folders_of(cohort),
        selection_of(label_column, labels, task),
        name=title,
        cohort_name=name and title,
        description=description,
    )
    summary = write(
        clinic,
        bundle,
        page,
        model,
        split=split,
        seed=seed,
        electrodes=electrodes,
        scheduler=scheduler,
    )
    measured, shares = summary["measured"], summary.get("shares")
    return Adapted(
        bundle=os.fspath(out),
        report=str(page),
        chosen=max(shares, key=shares.get) if shares else measured and model,
        validated=summary["validated"],
        subjects=measured["subjects"] if measured else summary["cohort"]["controls"],
        auc=measured and measured["auc"],
        auc_interval=measured and measured["intervals"]["auc"],
        reference=summary["reference"],
        findings=summary["findings"],
        conclusion=summary["conclusion"],
        figures=measured,
    )
