"""``szscreen models``"""

import click

from device.cli.output import print_json
from training.evaluation.wording import percent
from training.studies.leaderboard.stored import Row
from training.studies.leaderboard.table import budget_text, claim_text, int8_cells
from training.studies.model_list import list_models


@click.command("models")
@click.option("--json", "as_json", is_flag=True, help="Write one JSON object a model.")
def command(as_json: bool) -> None:
    """List the models, and how they score on unseen subjects."""
    for row in list_models():
        if as_json:
            print_json(row)
            continue
        tags = [tag for tag in ("default", "bundled") if row[tag]]
        tags += [] if row["exportable"] else ["desktop only"]
        name = click.style(row["name"], bold=True) + (f" ({', '.join(tags)})" if tags else "")
        click.echo(f"{name}: {row['summary']}")
        if row["bundled"] and row["subject_accuracy"] is not None:
            click.echo(f"    {_accuracy(row)}")
        if row["leaderboard"]:
            _print_entry(row["leaderboard"])


def _accuracy(row: Row) -> str:
    low, high = map(percent, row["subject_accuracy_interval"])
    return (
        f"{percent(row['subject_accuracy'])} of {row['subjects']} unseen subjects "
        f"({low} to {high}); {percent(row['worst_amplifier_accuracy'])} on the worst amplifier"
    )


def _print_entry(entry: Row) -> None:
    size, time = int8_cells(entry)
    int8 = f"; {size} and {time} a window as INT8" if "bytes" in entry["int8"] else ""
    claim = f"; the paper claims {claim_text(entry)}" if entry["claim"] else ""
    click.echo(f"    leaderboard: {_accuracy(entry)}")
    click.echo(f"      {percent(entry['window_split_accuracy'])} under a window split{claim}")
    click.echo(f"      {entry['parameters']:,} parameters{int8}")
    click.echo(f"      {budget_text(entry)}{'' if entry['converged'] else '; not converged'}")
