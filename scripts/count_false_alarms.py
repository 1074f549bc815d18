"""Count what each bundled model says of healthy people at other clinics, when it is trusted.

    python scripts/count_false_alarms.py COHORT...

The counts go to device/models/false_alarms.json, which the ``trusted-model`` warning quotes. Run
it whenever a bundled model changes. Each control gives one recording, their first. For a cohort
that has patients too, it also prints the AUC.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import click
import numpy as np

from device import Result, Screener, SzscreenError
from device.atomic_write import write_atomically
from device.bundle import catalog, false_alarms
from device.result import Verdict
from training.cohorts.cohort import Subject, load_cohort
from training.cohorts.selection import Selection
from training.evaluation.intervals import auc, auc_interval


def screen(model: str, subjects: Sequence[Subject]) -> list[tuple[int, Result]]:
    screener = Screener(model, explain=False, trust_model=True)
    return [(subject.label, screener.diagnose(subject.recordings[0].path)) for subject in subjects]


def count(screened: Sequence[tuple[int, Result]]) -> dict[str, int]:
    verdicts = [result.verdict for label, result in screened if not label]
    return {verdict: verdicts.count(verdict) for verdict in get_args(Verdict)}


def ranking(screened: Sequence[tuple[int, Result]]) -> str | None:
    heard = [(label, result) for label, result in screened if result.probability is not None]
    patient = np.array([label == 1 for label, _ in heard])
    if patient.all() or not patient.any():
        return None
    area = auc(np.array([result.probability for _, result in heard]), patient)
    low, high = auc_interval(area, int(patient.sum()), int((~patient).sum()), fitted=False)
    return f"AUC {area:.2f} ({low:.2f} to {high:.2f}, n={len(heard)})"


@click.command(help=__doc__)
@click.argument("cohorts", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), default=false_alarms.PATH)
def main(cohorts: tuple[Path, ...], out: Path) -> None:
    models = {}
    try:
        # Naming a label leaves out people with other illnesses, who would be refused.
        usual = Selection(labels={"control": 0})
        people = {cohort.resolve().name: load_cohort(cohort, usual) for cohort in cohorts}
        for name in catalog.bundled_names():
            screened = {cohort: screen(name, subjects) for cohort, subjects in people.items()}
            counts = {cohort: count(results) for cohort, results in screened.items()}
            models[catalog.find_bundle(name).sha256] = {"name": name, "cohorts": counts}
            click.echo(f"{name}: {false_alarms.sentence(counts)}")
            for cohort, results in screened.items():
                click.echo(f"  {cohort}: {counts[cohort]} {ranking(results) or ''}".rstrip())
    except SzscreenError as error:
        raise click.ClickException(str(error)) from error
    content = {"format": false_alarms.FORMAT, "models": models}
    write_atomically(out, (json.dumps(content, indent=1) + "\n").encode())


if __name__ == "__main__":
    main()
