"""``szscreen judge-synthetic``"""

from pathlib import Path
from typing import Any

import click

from device.cli import need_extra, printable
from training import progress
from training.cli import flags
from training.evaluation.wording import percent
from training.registry.generator_plans import GENERATORS


@click.command("judge-synthetic")
@click.argument("cohort", type=click.Path(path_type=Path))
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="For the report and all that is fitted. Repeat the command to resume.",
)
@click.option(
    "--generator",
    "names",
    type=click.Choice(list(GENERATORS)),
    multiple=True,
    default=list(GENERATORS),
    help="Judge this one alone. The other can be added later.",
)
@click.option(
    "--model", default="cnn-paper", show_default=True, metavar="NAME", help="The classifier."
)
@flags.preset
@click.option(
    "--split",
    type=click.Choice(["window", "subject"]),
    default="window",
    show_default=True,
    help="The paper's split of windows, which leaks, or the first fold of subjects.",
)
@flags.seed
@click.option("--epochs", type=click.IntRange(1), help="Of each classifier, not the preset's.")
@click.option("--generator-epochs", type=click.IntRange(1), help="Instead of the preset's.")
@click.option(
    "--no-sweep", is_flag=True, help="Skip the sweep over added counts: six fits a generator."
)
def command(names: tuple[str, ...], no_sweep: bool, **options: Any) -> None:
    """Judge a VAE's and a WGAN-GP's synthetic spectrograms.

    Both are fitted on COHORT, and compared in one report.
    """
    need_extra("train", "torch", "scipy", "sklearn", "matplotlib", "lime", "skimage")
    from training.studies.synthetic.judge import judge, start_study

    progress.show()
    study = start_study(**options)
    summary = judge(study, names, sweep=not no_sweep)
    click.echo(
        f"Trained on real, tested on real: {percent(summary['real']['accuracy'])} of windows"
    )
    for name, judged in summary["generators"].items():
        classes = judged["classes"]
        rows = {
            "train on synthetic, test on real": percent(
                judged["train_synthetic_test_real"]["accuracy"]
            ),
            "train on real, test on synthetic": percent(
                judged["train_real_test_synthetic"]["accuracy"]
            ),
            "copies of recorded windows": sum(row["copies"] for row in classes.values()),
            "collapsed": ", ".join(c for c, row in classes.items() if row["collapsed"]) or "no",
        }
        click.echo(GENERATORS[name])
        for title, value in rows.items():
            click.echo(f"  {title:<34}{value}")
    click.echo(printable(f"Report: {study.run.folder / 'report.html'}"))
    click.echo(summary["notice"])
    if summary["warning"]:
        click.echo(f"Warning: {summary['warning']}", err=True)
