"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def split_names(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


def together(*options: Decorator) -> Decorator:
    def add(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return add


_signal_options = together(
    click.option(
        "--channels",
        metavar="A,B,...",
        callback=split_names,
        help="The electrode on each channel, in order. Write - for one to leave out.",
    ),
    click.option("--rate", type=float, metavar="HZ", help="The rate, if the file states none."),
)

#: How to read a file, as ``channels``, ``rate``, ``board``, ``start`` and ``seconds``.
input_options = together(
    _signal_options,
    click.option(
        "--board", metavar="NAME", help="The board that wrote a BrainFlow or OpenBCI file."
    ),
    click.option("--start", type=float, metavar="SECONDS", help="Skip this much of each file."),
    click.option("--seconds", type=float, metavar="N", help="Use only N seconds of each file."),
)

model_options = together(
    click.option(
        "--model",
        metavar="NAME|BUNDLE",
        help="A bundled model or a .szm file. By default, the best for the electrodes present.",
    ),
    click.option(
        "--trust-model",
        is_flag=True,
        help="Give verdicts where the model has not been shown to work. Most may be wrong.",
    ),
    click.option(
        "--backend",
        type=click.Choice(["auto", "onnx", "tflite"]),
        default="auto",
        show_default=True,
        help="The runtime for the INT8 graph.",
    ),
    click.option("--no-explain", is_flag=True, help="Skip the LIME summary."),
)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Write JSON Lines and nothing else."
)

output_options = together(
    click.option(
        "--report",
        type=click.Path(dir_okay=False, path_type=Path),
        metavar="OUT.html",
        help="Write a printable report.",
    ),
    json_option,
)

csv_option = click.option(
    "--csv",
    "table",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="OUT.csv",
    help="Write a table with one row a recording.",
)

#: For ``stream``, whose ``--board`` and ``--seconds`` are its own.
screening_options = together(model_options, _signal_options, output_options)
