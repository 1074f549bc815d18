"""``szscreen bench``: measure speed and memory on this machine."""

import os
import sys
from pathlib import Path

import click

from device.cli import need_extra, printable
from device.cli.options import json_option
from device.cli.output import print_json
from device.errors import InputError

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@click.command("bench")
@click.option("--compare", is_flag=True, help="Also run the paper's pipeline on PyTorch and lime.")
@click.option("--quick", is_flag=True, help="Take fewer samples.")
@click.option("--remember", is_flag=True, help="Keep the faster back end for --backend auto.")
@click.option("--model", "models", multiple=True, metavar="BUNDLE", help="Also time this bundle.")
@click.option("--long", is_flag=True, help="Instead, screen 8-hour files and a day of stream.")
@click.option("--training", is_flag=True, help="Instead, time the training loop.")
@click.option(
    "--adapt",
    "cohort",
    is_flag=False,
    flag_value="",
    metavar="[COHORT]",
    help="Instead, time szscreen adapt on this cohort, or on 84 made-up people.",
)
@click.option(
    "--people",
    type=click.IntRange(4),
    metavar="N",
    help="With --adapt, also time it on this many made-up people.",
)
@click.option("--scheduler", metavar="ADDRESS", help="With --adapt, work on this Dask cluster.")
@click.option("--appliance", is_flag=True, help="Instead, time the appliance with 5,000 exams.")
@json_option
def command(
    compare: bool,
    quick: bool,
    remember: bool,
    models: tuple[str, ...],
    long: bool,
    training: bool,
    cohort: str | None,
    people: int | None,
    scheduler: str | None,
    appliance: bool,
    as_json: bool,
) -> None:
    """Measure speed and memory on this machine, with simulated EEG."""
    adapt, usual = cohort is not None, bool(compare or remember or models)
    if long + training + adapt + appliance + usual > 1 or (quick and (long or appliance)):
        raise click.UsageError(
            "--long goes alone, as does --appliance, and --training or --adapt alone or with "
            "--quick."
        )
    if (people or scheduler) and not adapt:
        raise click.UsageError("--people and --scheduler go with --adapt.")
    if cohort and not Path(cohort).is_dir():
        raise InputError(f"{cohort} is not a folder. A cohort is a folder of recordings.")
    if os.name != "posix" or ((long or adapt or appliance) and sys.platform != "linux"):
        raise InputError(
            "The benchmark needs Linux or macOS to measure memory, and --long, --adapt and "
            "--appliance need Linux."
        )
    if compare or training:
        need_extra("train", "torch", "scipy", "lime")
    if appliance:
        need_extra("firmware", "starlette", "uvicorn")
    if adapt:  # it is timed as a user runs it, on every core
        need_extra("adapt", "scipy", "sklearn", "threadpoolctl", "ai_edge_litert", "flatbuffers")
    else:  # before NumPy and PyTorch load, which is when they size their pools
        os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    from device.backends import remember_backend
    from device.bench import suite, text

    effort = suite.QUICK if quick else suite.FULL
    if long:
        records = suite.measure_long()
    elif adapt:
        records = suite.measure_adapt(Path(cohort) if cohort else None, people, scheduler, effort)
    elif appliance:
        records = suite.measure_appliance()
    elif training:
        records = suite.measure_training(effort)
    else:
        records = suite.measure(suite.find_bundles(models), effort, compare=compare)
    layout = text.Layout()
    for record in records:
        if as_json:
            print_json(record)
        else:
            click.echo(printable(layout.render(record)))
        if remember and record["type"] == "summary":
            remember_backend(record["backend"])
            if not as_json:
                click.echo(f"--backend auto now means {record['backend']}.")
