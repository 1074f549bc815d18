"""``szscreen models``"""

import textwrap
from collections.abc import Iterator

import click

from device.cli import printable
from device.cli.output import print_json
from training.evaluation.wording import percent
from training.studies.leaderboard.stored import Row
from training.studies.leaderboard.table import budget_text, claim_text, elsewhere_lines, int8_cells
from training.studies.model_list import list_models

_WRAPPER = textwrap.TextWrapper(100, initial_indent=" " * 4, subsequent_indent=" " * 6)


@click.command("models")
@click.option("--json", "as_json", is_flag=True, help="Write one JSON object a model.")
def command(as_json: bool) -> None:
    """List the models, and their accuracy on unseen subjects."""
    for row in list_models():
        if as_json:
            print_json(row)
            continue
        tags = [tag for tag in ("default", "bundled", "baseline") if row[tag]]
        tags += [] if row["exportable"] else ["desktop only"]
        name = click.style(row["name"], bold=True) + (f" ({', '.join(tags)})" if tags else "")
        click.echo(f"{name}: {row['summary']}")
        for line in _details(row):
            click.echo(_WRAPPER.fill(printable(line)))


def _details(row: Row) -> Iterator[str]:
    """One accuracy: the bundle's own if there is one, and otherwise the leaderboard's."""
    if row["subject_accuracy"] is None:
        yield "No published figures: szscreen evaluate measures it on your cohort."
    else:
        low, high = map(percent, row["subject_accuracy_interval"])
        worst = row["worst_amplifier_accuracy"]
        yield (
            f"{percent(row['subject_accuracy'])} of {row['subjects']} unseen subjects of "
            f"{row['cohort'] or 'its cohort'} ({low} to {high})"
            + ("" if worst is None else f"; {percent(worst)} on the worst amplifier")
        )
    if entry := row["leaderboard"]:
        if entry["claim"]:
            yield (
                f"{percent(entry['window_split_accuracy'])} under a window split, which leaks; "
                f"the paper claims {claim_text(entry)}"
            )
        yield from (f"the leaderboard's folds {line}" for line in elsewhere_lines(entry))
        size, time = int8_cells(entry)
        int8 = f"; {size} and {time} a window as INT8" if "bytes" in entry["int8"] else ""
        yield f"{row['parameters']:,} parameters{int8}"
        if not row["bundled"]:
            yield f"{budget_text(entry)}{'' if entry['converged'] else '; not converged'}"
    for finding in row["findings"]:
        yield f"{finding['code']}: {finding['message']}"
