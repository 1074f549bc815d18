"""One row a recording, for a spreadsheet or R."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from device.atomic_write import write_atomically
from device.errors import InputError, SzscreenError
from device.measurement import HEADLINES
from device.measures.recording import Measurement
from device.measures.sites import in_order, pairs
from device.result import NOTICE, Result
from device.signal.spectra import BANDS
from device.spreadsheet import inert_csv

Row = dict[str, Any]

#: Of every recording, whatever its electrodes.
MEASURE_COLUMNS = (
    *HEADLINES,
    *(f"{name}_percentile" for name in HEADLINES),
    *("reference_people", "reference_ages"),
    *(f"relative_{band}" for band, _, _ in BANDS),
)
_FIRST = ("source", "error")
_VERDICT = ("verdict", "probability", "reasons", "validated", "model")
_SIGNAL = ("warnings", "seconds", "clean_seconds", "electrodes", "left_out")


def measure_cells(measures: Mapping[str, Any] | None) -> Row:
    """``MEASURE_COLUMNS``, from the measures in a result's JSON."""
    cells = dict.fromkeys(MEASURE_COLUMNS)
    if not measures:
        return cells
    for name in HEADLINES:
        cells[name] = measures[name]
        cells[f"{name}_percentile"] = (measures["percentiles"] or {}).get(name)
    if measures["percentiles"]:
        ages = measures["reference"]["ages"]
        cells["reference_people"] = measures["reference"]["people"]
        cells["reference_ages"] = ages and "{} to {}".format(*ages)  # 10-15 would turn into a date
    shares = measures["relative_power"].values()
    for band, _, _ in BANDS:
        cells[f"relative_{band}"] = round(sum(share[band] for share in shares) / len(shares), 4)
    return cells


class Table:
    """Gathers outcomes for ``--csv``. Refuses at once a ``path`` that holds anything else."""

    def __init__(self, path: Path, inputs: Iterable[str | os.PathLike[str] | None] = ()) -> None:
        self._path = path
        self._rows: list[Row] = []
        self._sites: set[str] = set()
        taken = {os.path.realpath(name) for name in inputs if name}
        # "--csv *.csv" makes the first recording the table, and it is then not among the inputs.
        if os.path.realpath(path) in taken or _holds_something_else(path):
            raise InputError(
                f"The table would overwrite {path}, which is not a table of results. "
                "Give --csv a name of its own, such as results.csv."
            )

    def add(self, source: str, outcome: Result | Measurement | SzscreenError) -> None:
        """A recording that was refused has a row too, so that none goes missing unseen."""
        if isinstance(outcome, SzscreenError):
            self._rows.append({"source": source, "error": str(outcome)})
            return
        row: Row = {
            "source": source,
            "warnings": " ".join(note.code for note in outcome.warnings),
            "seconds": outcome.duration_s,
            "clean_seconds": outcome.clean_s,
        }
        if isinstance(outcome, Result):
            row |= {
                "verdict": outcome.verdict,
                "probability": outcome.probability,
                "reasons": " ".join(note.code for note in outcome.reasons),
                "validated": str(outcome.model.validated).upper(),
                "model": outcome.model.name,
            }
        if measures := outcome.measures and outcome.measures.to_dict():
            self._sites |= measures["power"].keys()
            row |= measure_cells(measures)
            row |= {
                "electrodes": len(measures["power"]),
                "left_out": " ".join(measures["left_out"]),
            }
            for kind in ("power", "relative_power", "asymmetry"):
                for name, bands in measures[kind].items():
                    row |= {_column(kind, name, band): value for band, value in bands.items()}
        self._rows.append(row)

    def write(self) -> None:
        """Write the table, whole or not at all."""
        verdicts = _VERDICT if any("verdict" in row for row in self._rows) else ()
        columns = [*_FIRST, *verdicts, *_SIGNAL, *MEASURE_COLUMNS, *_by_site(in_order(self._sites))]
        rows = ([*map(row.get, columns), NOTICE] for row in self._rows)
        # R would read a byte-order mark into the first column's name, so only accents get one.
        accents = not all(row["source"].isascii() for row in self._rows)
        try:
            write_atomically(self._path, inert_csv([[*columns, "notice"], *rows], mark=accents))
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "that is not a file's name"
            raise InputError(f"The table could not be written to {self._path}: {cause}.") from error


def _by_site(sites: Sequence[str]) -> list[str]:
    mirrored = ["-".join(pair) for pair in pairs(sites)]
    kinds = {"power": sites, "relative_power": sites, "asymmetry": mirrored}
    return [_column(k, name, band) for k in kinds for name in kinds[k] for band, _, _ in BANDS]


def _column(kind: str, name: str, band: str) -> str:
    return f"{kind}_{name.replace('-', '_')}_{band}"


def _holds_something_else(path: Path) -> bool:
    try:
        if not path.is_file():
            return path.exists()
        with path.open("rb") as file:
            start = file.read(32).removeprefix(b"\xef\xbb\xbf")
    except (OSError, ValueError):
        return False  # writing will say what is wrong, once the results have been shown
    return bool(start) and not start.startswith(",".join(_FIRST).encode() + b",")
