"""A result on the terminal, as text or as a line of JSON."""

import json
import shutil
import textwrap
from collections.abc import Mapping
from typing import Any

import click

from device.cli import printable
from device.result import NOTICE, Explanation, Result
from device.verdict.validation import cohort_name

_COLOURS = {"schizophrenia-like": "magenta", "control-like": "cyan", "inconclusive": "yellow"}
_REGIONS_SHOWN = 5


def print_json(content: Mapping[str, Any]) -> None:
    click.echo(json.dumps(content, allow_nan=False))


def print_result(result: Result, *, as_json: bool = False) -> None:
    if as_json:
        print_json(result.to_dict())
        return
    from device.measures import wording

    headline = click.style(result.verdict, fg=_COLOURS[result.verdict], bold=True)
    label = "" if result.model.validated else "unvalidated "
    if result.probability is not None:
        headline += f"  ({label}probability {result.probability:.2f})"
    click.echo(f"{printable(result.source)}: {headline}")
    for reason in result.reasons:
        print_row("why", reason.message)
    for warning in result.warnings:
        print_row("warning", warning.message)
    print_row(
        "signal",
        f"{result.clean_s:.0f} of {result.duration_s:.0f} s clean; "
        f"{result.windows_used} windows used, {result.windows_rejected} rejected",
    )
    for row in wording.lines(result.measures):
        print_row(*row)
    print_row("model", _model_line(result))
    if result.explanation:
        _print_explanation(result.explanation, label)
    click.secho(f"  {NOTICE}", dim=True)


def _model_line(result: Result) -> str:
    model = result.model
    if not model.has_classifier:
        return f"{model.name}, a reference with no classifier"
    line = (
        f"{model.name}, {len(model.electrodes)} electrodes, on {model.backend} ({model.provider})"
    )
    if not (measured := model.card.get("measured")):
        return f"{line}; accuracy never measured"
    low, high = measured["intervals"]["accuracy"]
    return (
        f"{line}; right on {measured['accuracy']:.0%} of {measured['subjects']} unseen subjects "
        f"of {cohort_name(model.card)} (95% interval {low:.0%} to {high:.0%})"
    )


def _print_explanation(explanation: Explanation, label: str) -> None:
    print_row(
        "evidence", f"LIME's strongest {label}regions, in log-odds (fit R2 {explanation.r2:.2f})"
    )
    for region in explanation.regions[:_REGIONS_SHOWN]:
        band = f"{region.band} {region.hz[0]:g}-{region.hz[1]:g} Hz"
        toward = "schizophrenia-like" if region.weight > 0 else "control-like"
        print_row("", f"{region.channel:<4}{band:<20}{region.weight:+.2f}  toward {toward}")


def print_row(label: str, text: str) -> None:
    width = max(min(shutil.get_terminal_size().columns, 100), 72)
    indent = f"  {label:<10}"
    click.echo(
        textwrap.fill(
            printable(text), width, initial_indent=indent, subsequent_indent=" " * len(indent)
        )
    )
