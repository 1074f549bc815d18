"""What ``train`` and ``evaluate`` do with their flags."""

from pathlib import Path
from typing import Any

import click

from device.cli.output import print_json
from training import progress
from training.cli.printing import print_summary
from training.evaluation.request import selection_of, start_run
from training.evaluation.stages import stages
from training.registry.generator_plans import augmentation
from training.registry.rows import find_model


def run_command(
    cohorts: tuple[Path, ...], model: str, out: Path, *, final: bool, as_json: bool, **flags: Any
) -> None:
    """With ``final``, also fit on everyone."""
    progress.show(as_json)
    flags["augment"] = augmentation(
        find_model(model),
        flags["preset"],
        flags["augment"],
        counts=flags.pop("synthetic"),
        epochs=flags.pop("generator_epochs"),
        leak=flags.pop("leak", False),
    )
    selection = selection_of(flags.pop("label_column"), flags.pop("labels"), flags.pop("task"))
    with progress.whole(stages("train" if final else "evaluate", model)):
        run = start_run(cohorts, model, out, selection=selection, **flags)
        from training.evaluation.cross_validation import evaluate, train

        summary = train(run) if final else evaluate(run)
    if as_json:
        print_json({"type": "trained" if final else "evaluated", "run": str(out), **summary})
    else:
        print_summary(summary, run.folder)
    if summary["warning"]:
        click.echo(f"Warning: {summary['warning']}", err=True)
