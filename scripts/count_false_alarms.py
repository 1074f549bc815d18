"""Count what each bundled model says of healthy people at other clinics, when it is trusted.

    python scripts/count_false_alarms.py COHORT...

The counts go to device/models/false_alarms.json, which the ``trusted-model`` warning quotes. Run
it whenever a bundled model changes. Each control gives one recording, their first.
"""

import json
from pathlib import Path
from typing import get_args

import click

from device import Screener, SzscreenError
from device.atomic_write import write_atomically
from device.bundle import catalog, false_alarms
from device.result import Verdict
from training.cohorts.cohort import load_cohort
from training.cohorts.selection import Selection


def count(model: str, recordings: list[Path]) -> dict[str, int]:
    screener = Screener(model, explain=False, trust_model=True)
    verdicts = [screener.diagnose(path).verdict for path in recordings]
    return {verdict: verdicts.count(verdict) for verdict in get_args(Verdict)}


def healthy(cohort: Path) -> list[Path]:
    # Naming the label leaves out people with other illnesses, who would be refused.
    subjects = load_cohort(cohort, Selection(labels={"control": 0}))
    return [subject.recordings[0].path for subject in subjects if subject.label == 0]


@click.command(help=__doc__)
@click.argument("cohorts", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), default=false_alarms.PATH)
def main(cohorts: tuple[Path, ...], out: Path) -> None:
    models = {}
    try:
        recordings = {cohort.resolve().name: healthy(cohort) for cohort in cohorts}
        for name in catalog.bundled_names():
            counts = {cohort: count(name, paths) for cohort, paths in recordings.items()}
            models[catalog.find_bundle(name).sha256] = {"name": name, "cohorts": counts}
            click.echo(f"{name}: {false_alarms.sentence(counts)}")
    except SzscreenError as error:
        raise click.ClickException(str(error)) from error
    content = {"format": false_alarms.FORMAT, "models": models}
    write_atomically(out, (json.dumps(content, indent=1) + "\n").encode())


if __name__ == "__main__":
    main()
