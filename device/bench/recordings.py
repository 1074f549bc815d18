"""Simulated recordings of any length, written without holding more than their first part."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np

from device.arrays import Doubles
from device.simulate import simulate, write_simulation
from device.verdict.model import Model

_EDF_RECORDS = slice(236, 244)  # where the header counts them


def write_minutes(path: Path, model: Model, minutes: int, annotations: int = 0) -> Path:
    """One simulated minute over and over, as the EDF, BDF or CSV that the suffix names.

    With ``annotations`` it is an EDF+, which has that many, evenly spread and at most one a second.
    """
    if annotations:
        _write_annotated(path, model, minutes, annotations)
    elif path.suffix == ".edf":
        _repeat_edf(write_simulation(path, model), len(model.electrodes), minutes)
    elif path.suffix == ".bdf":
        write_bdf(path, simulate(model), model.electrodes, model.front_end.rate_hz, minutes)
    else:
        with path.open("wb") as file:
            _write_csv(file, simulate(model), model.electrodes, minutes)
    return path


def write_edf(
    path: Path, microvolts: Doubles, electrodes: Sequence[str], rate_hz: int, mark: str = ""
) -> Path:
    """In records of one second. A ``mark`` makes it an EDF+, with room for as much in each."""
    import edfio

    limit_uv = float(np.ceil(2 * np.abs(microvolts).max()))
    signals = [
        edfio.EdfSignal(
            row, rate_hz, label=name, physical_dimension="uV", physical_range=(-limit_uv, limit_uv)
        )
        for name, row in zip(electrodes, microvolts, strict=True)
    ]
    marks = [edfio.EdfAnnotation(0, None, mark)] if mark else None
    edfio.Edf(signals, annotations=marks).write(path)
    return path


def write_bdf(
    path: Path, microvolts: Doubles, electrodes: tuple[str, ...], rate_hz: int, repeats: int = 1
) -> None:
    """Whole seconds of samples, in the layout of ``stream --record``."""
    from device.live import bdf

    limit_uv = float(np.ceil(2 * np.abs(microvolts).max()))
    n_samples, seconds = bdf.record_shape(rate_hz)
    records = np.split(microvolts, microvolts.shape[1] // n_samples, axis=1)
    with path.open("wb") as file:
        file.write(bdf.header(electrodes, rate_hz, limit_uv, datetime(2000, 1, 1)))
        for index in range(repeats * len(records)):
            file.write(bdf.record(records[index % len(records)], index * seconds, limit_uv))
        offset, count = bdf.progress(repeats * len(records), continuous=True)
        file.seek(offset)
        file.write(count)


def _repeat_edf(path: Path, n_signals: int, repeats: int) -> None:
    content, start = path.read_bytes(), 256 * (1 + n_signals)
    header = bytearray(content[:start])
    header[_EDF_RECORDS] = b"%-8d" % (repeats * int(header[_EDF_RECORDS]))
    with path.open("wb") as file:
        file.writelines([header, *[content[start:]] * repeats])


def _write_annotated(path: Path, model: Model, minutes: int, count: int) -> None:
    n_signals, rate_hz, seconds = len(model.electrodes), model.front_end.rate_hz, 60 * minutes
    content = write_edf(path, simulate(model), model.electrodes, rate_hz, "x" * 40).read_bytes()
    start, samples = 256 * (2 + n_signals), 2 * n_signals * rate_hz
    header, size = bytearray(content[:start]), (len(content) - start) // 60
    header[_EDF_RECORDS] = b"%-8d" % seconds
    numbers = {number * seconds // count: number for number in range(count)}
    with path.open("wb") as file:
        file.write(header)
        for second in range(seconds):
            at, text = start + second % 60 * size, f"+{second}\x14\x14\0"
            if second in numbers:
                text += f"+{second}\x151\x14{_mark(numbers[second])}\x14\0"
            file.write((content[at : at + samples] + text.encode()).ljust(size, b"\0"))


def _mark(number: int) -> str:
    """Half are notes, no two alike. Of those that mean something, few cut: windows must remain."""
    if number % 2:
        return f"Note {number}"
    return "Eyes closed" if number % 20 else "BAD movement"


def _write_csv(
    file: BinaryIO, microvolts: Doubles, electrodes: tuple[str, ...], repeats: int
) -> None:
    rows = "".join(",".join(f"{value:.3f}" for value in row) + "\n" for row in microvolts.T)
    file.writelines([(",".join(electrodes) + "\n").encode(), *[rows.encode()] * repeats])
