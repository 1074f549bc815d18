"""``szscreen demo``: the whole product on a simulated minute, with no amplifier and no data."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from device.cli import printable

if TYPE_CHECKING:
    from rich.table import Table

    from device.result import Result

_MODELS = ("cospectra", "cnn-paper")
_SECONDS, _SPEED = 60, 20
_SOURCE = "Simulated EEG (no real person)"
_ORIGIN = (
    "This EEG is simulated: noise with the average spectra of the patients that the models were "
    "trained on. It shows how szscreen works, not how accurate it is."
)
_REGIONS_SHOWN = 5


@click.command("demo")
@click.option(
    "--report",
    type=click.Path(dir_okay=False, path_type=Path),
    default="szscreen-demo.html",
    show_default=True,
    metavar="OUT.html",
    help="Where to write the report.",
)
def command(report: Path) -> None:
    """Screen a minute of simulated EEG, and write a report."""
    from rich.console import Console

    from device.live.replay import why_not_brainflow
    from device.report import write_report
    from device.result import NOTICE

    console = Console(markup=False, highlight=False, emoji=False)
    console.print(_ORIGIN, end="\n\n")
    if why := why_not_brainflow():
        console.print(f"Streaming {_SECONDS} s without BrainFlow at {_SPEED}x. {why}")
    else:
        console.print(f"Streaming {_SECONDS} s through BrainFlow's playback board at {_SPEED}x...")
    results = _screen()
    console.print(_side_by_side(results))
    console.print(NOTICE, style="dim")
    write_report(results[0], report, details={"About this recording": _ORIGIN})
    click.echo(f"Report: {printable(str(report.absolute()))}")


def _screen() -> list["Result"]:
    """One stream, which every model hears."""
    from tempfile import TemporaryDirectory

    from device.bundle.catalog import find_bundle
    from device.live import acquire, open_replay
    from device.screening.screener import Screener
    from device.simulate import write_simulation
    from device.sources.base import Chunk

    screeners = [Screener(name) for name in _MODELS]
    with TemporaryDirectory(prefix="szscreen-") as folder:
        path = Path(folder, "simulated.edf")
        write_simulation(path, find_bundle(_MODELS[0]).model, _SECONDS)
        with open_replay(path, speed=_SPEED) as board:
            first, *others = (screener.start_from(board, name=_SOURCE) for screener in screeners)

            def share(chunk: Chunk) -> None:
                for exam in others:
                    exam.push(chunk.microvolts, lost_s=chunk.lost_s)

            acquisition = acquire(board, first, on_chunk=share)
    if acquisition.failure:
        raise acquisition.failure
    return [acquisition.finish().result, *(exam.finish() for exam in others)]


def _side_by_side(results: Sequence["Result"]) -> "Table":
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 1, 0, 0))
    table.add_column(style="dim")
    for result in results:
        default = " (default)" if result is results[0] else ""
        table.add_column(result.model.name + default, max_width=42)
    columns = [_describe(result) for result in results]
    for label in columns[0]:
        cells = [column[label] for column in columns]
        if any(cells):
            table.add_row(label, *cells, style="bold" if label == "verdict" else None)
    return table


def _describe(result: "Result") -> dict[str, str]:
    from device.report import card, wording
    from device.verdict.validation import cohort_name

    about = card.read(result.model.card)
    accuracy = "never measured"
    if measured := about.metrics.get("accuracy"):
        accuracy = f"{measured.value} of {about.subjects} unseen subjects"
        accuracy += f" of {cohort_name(result.model.card)}"
        accuracy += f"\n(95% interval {measured.interval})" if measured.interval else ""
    evidence = []
    if lime := result.explanation:
        for region in lime.regions[:_REGIONS_SHOWN]:
            band = f"{region.band} {region.hz[0]:g}-{region.hz[1]:g} Hz"
            evidence.append(f"{region.weight:+.2f} {region.channel:<3} {band}")
        evidence.append(f"+ is schizophrenia-like\nlog-odds; LIME R2 {lime.r2:.2f}")
    probability = result.probability
    return {
        "verdict": result.verdict,
        "probability": "" if probability is None else wording.probability(probability),
        "why": "\n".join(reason.message for reason in result.reasons),
        "evidence": "\n".join(evidence),
        "accuracy": accuracy,
        "parameters": about.facts.get("Parameters", ""),
        "warning": "\n".join(warning.message for warning in result.warnings),
    }
