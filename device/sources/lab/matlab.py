"""A MATLAB file of any version since 5: EEGLAB's, FieldTrip's, or a plain matrix."""

import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from device.errors import InputError, require
from device.limits import check_unpacked
from device.sources.base import Source
from device.sources.given import Given
from device.sources.lab.array import ArraySource, by_channel
from device.sources.lab.mne_raw import open_with_mne
from device.sources.tables.clock import Clock, clock_name
from device.sources.tables.rate import Shown

_HEADER_BYTES, _COMPRESSED = 128, 15
_RATE = re.compile(r"fs|sr|srate|sfreq|fsample|rate|sampl(e|ing)_?(rate|freq(uency)?)")
_LABELS = re.compile(r"(ch(an(nel)?)?_?)?(labels?|names)|ch(an(nel)?)?s|electrodes")
_DEEPEST = 4
_FEWEST_SAMPLES = 64
_TIMES_JUDGED = 32768


def open_matlab(path: Path, given: Given, *, alone: bool = False) -> Source:
    """With ``alone``, no other file is opened."""
    reader = require("pymatreader", "mne")
    # Of an EEGLAB file, MNE reads all but the reference.
    wanted = ["EEG", "ref"] if (is_set := path.suffix.lower() == ".set") else None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _check_size(path, given.name)
            found = dict(_leaves(reader.read_mat(str(path), wanted, ["data"] if is_set else None)))
    except InputError:
        raise
    except Exception as error:  # a damaged file makes the libraries fail in many ways
        raise InputError(
            f"{given.name} is a truncated or damaged MATLAB file. Copy or save it again."
        ) from error
    if not (
        is_set or {"nbchan", "pnts", "trials"} <= {name.removeprefix("EEG.") for name in found}
    ):
        return _plain(found, given)
    if alone:
        raise InputError(f"{given.name} holds an EEGLAB file. Unpack it first.")
    reference = str(found.get("ref", found.get("EEG.ref", "")))
    del found
    source = open_with_mne(path, "EEGLAB", given)
    source.facts.references = [own or reference for own in source.facts.references]
    return source


def _check_size(path: Path, name: str) -> None:
    """Both kinds of file state each variable's unpacked size before its data."""
    packed = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if header.startswith(b"MATLAB 7.3"):
            sizes = []
            with require("h5py", "mne").File(path, "r") as content:
                content.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
            check_unpacked(name, sum(sizes), packed)
            return
        tag, size = struct.Struct("<II" if header.endswith(b"IM") else ">II"), 0
        while len(start := file.read(tag.size)) == tag.size:
            kind, length = tag.unpack(start)
            end = file.tell() + length
            if kind == _COMPRESSED:
                size += tag.unpack(zlib.decompressobj().decompress(file.read(4096), tag.size))[1]
                check_unpacked(name, size, packed)
            file.seek(end)


def _leaves(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if not isinstance(value, dict):
            yield f"{prefix}{name}", value
        elif prefix.count(".") < _DEEPEST and name not in ("cfg", "hdr"):  # FieldTrip's history
            yield from _leaves(value, f"{prefix}{name}.")


def _pieces(value: Any) -> list[np.ndarray]:
    """A matrix, or FieldTrip's list of trials, if it is large enough to be a recording."""
    pieces = value if isinstance(value, list) else [value]
    fit = all(
        isinstance(piece, np.ndarray) and piece.ndim >= 2 and max(piece.shape) >= _FEWEST_SAMPLES
        for piece in pieces
    )
    return pieces if fit else []


def _plain(found: dict[str, Any], given: Given) -> Source:
    def called(pattern: re.Pattern[str]) -> list[Any]:
        return [found[name] for name in found if pattern.fullmatch(name.rpartition(".")[2].lower())]

    matrices = {name: pieces for name, value in found.items() if (pieces := _pieces(value))}
    if given.channels:
        fitting = {n: p for n, p in matrices.items() if len(given.channels) in p[0].shape}
        matrices = fitting or matrices
    if len(matrices) != 1:
        raise InputError(
            f"{given.name} is a MATLAB file with {len(matrices)} matrices that could be EEG. "
            "Save one matrix of channels by samples in a file of its own."
        )
    (pieces,) = matrices.values()
    pieces = [by_channel(piece, len(given.channels or ())) for piece in pieces]
    names = (np.ravel(np.array(value, dtype=object)).tolist() for value in called(_LABELS))
    labels: list[str] = next(
        (
            own
            for own in names
            if len(own) == len(pieces[0]) and all(isinstance(x, str) for x in own)
        ),
        [],
    )
    rates = {float(value) for value in called(_RATE) if isinstance(value, int | float | np.number)}
    rate_hz = rates.pop() if len(rates) == 1 else None
    if shown := _shown(found, pieces[0].shape[-1]):
        for by, hz in (("its own variable", rate_hz), ("--rate", given.rate_hz)):
            if hz and not shown.allows(hz):
                raise InputError(
                    f"The times in {given.name} show a rate of {shown.hz:g} Hz, and {by} says "
                    f"{hz:g}. Correct the wrong one, or remove it."
                )
        if shown.certain and not (rate_hz or given.rate_hz):
            rate_hz = shown.hz
    return ArraySource(pieces, given, labels, rate_hz)


def _shown(found: dict[str, Any], length: int) -> Shown | None:
    """The rate by a vector such as ``time``, with one value a sample."""
    for name, value in found.items():
        called = clock_name(name.rpartition(".")[2])
        fits = isinstance(value, np.ndarray) and value.shape == (length,)
        if called and fits and value.dtype.kind in "fiu":
            clock = Clock(value[:_TIMES_JUDGED].astype(float), called)
            if clock.usable and (shown := clock.shown()):
                return shown
    return None
