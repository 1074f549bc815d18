"""Figures and sentences on the terminal."""

import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from device.cli import printable
from training.evaluation.wording import figure_rows


def print_sentences(sentences: Iterable[str], *, bullet: bool = False) -> None:
    first, rest = ("- ", "  ") if bullet else ("", "")
    wrapper = textwrap.TextWrapper(100, first, rest, break_long_words=False, break_on_hyphens=False)
    for sentence in sentences:
        click.echo(wrapper.fill(printable(sentence)))


def print_measured(measured: Mapping[str, Any], cohort: str) -> None:
    heading = f"{measured['subjects']} subjects of the {cohort} cohort; {measured['method']}"
    click.echo(printable(heading))
    for title, value, interval in figure_rows(measured):
        click.echo(f"  {title:<34}{value:>7}  ({interval})")


def print_summary(summary: Mapping[str, Any], folder: Path) -> None:
    if summary["measured"]:
        print_measured(summary["measured"], summary["tested"])
    checks = summary["audit"].values()
    print_sentences((f"{c['finding']} {c.get('detail', '')}" for c in checks), bullet=True)
    print_sentences(summary["conclusion"])
    if summary["measured"]:
        click.echo(printable(f"Report: {folder / 'report.html'}"))
    click.echo(summary["notice"])
