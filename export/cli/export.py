"""``szscreen export``"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from device.cli import need_extra, printable
from device.cli.options import json_option
from device.cli.output import print_json
from device.verdict.validation import objections
from training import progress
from training.cli import flags
from training.cli.printing import print_measured, print_sentences
from training.evaluation.request import check_installed
from training.evaluation.stages import stages

if TYPE_CHECKING:
    from device.bundle import Bundle


@click.command("export")
@click.argument("run", type=click.Path(path_type=Path))
@flags.bundle_out
@flags.description
@click.option(
    "--model",
    metavar="package.module:Class",
    help="The run's network, if it is your own. It is imported only when named here.",
)
@json_option
def command(run: Path, out: Path, description: str, model: str | None, as_json: bool) -> None:
    """Turn a trained run into one checked INT8 bundle.

    Its ONNX and TFLite graphs are run against the float network, and nothing is written if they
    stray. The cohort must still be where it was trained.
    """
    need_extra("adapt", "scipy", "sklearn", "threadpoolctl")
    from training.fitting.run_folder import Run

    trained = Run.open(run, model).settings.model
    check_installed(trained, exporting=True)
    from export.pipeline import export_run
    from training.evaluation.conclusion import conclusion

    progress.show(as_json)
    with progress.whole(stages("export", trained)):
        bundle = export_run(run, out, description=description, model=model)
    card = bundle.card
    if as_json:
        validated = bool(card["measured"]) and not objections(card)
        outcome = {"type": "exported", "bundle": str(out), "validated": validated}
        outcome |= {key: card[key] for key in ("cohort", "measured", "findings")}
        print_json(outcome | {"conclusion": conclusion(card), "int8": bundle.export})
        return
    if card["measured"]:
        print_measured(card["measured"], card["cohort"]["name"])
    _print_agreement(bundle)
    click.echo(printable(f"Wrote {out} ({out.stat().st_size:,} bytes)."))
    print_sentences([finding["message"] for finding in card["findings"]], bullet=True)
    print_sentences(conclusion(card))


def _print_agreement(bundle: "Bundle") -> None:
    held_out = "held_out" in bundle.export
    record = bundle.export["held_out" if held_out else "training_windows"]
    for name, graph in bundle.graphs.items():
        click.echo(
            f"{name}: {len(graph):,} bytes; agrees with float on {record[name]['agreement']:.1%} "
            f"of {record['windows']} {'held-out' if held_out else 'training'} windows"
        )
    click.echo(
        f"Their recording probabilities differ by at most {record['max_between_back_ends']:.3f}."
    )
