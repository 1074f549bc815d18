"""An MNE ``Raw``, and the lab formats that MNE reads into one."""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from device.arrays import Doubles
from device.errors import InputError, require
from device.limits import check_duration, check_signal
from device.sources.base import Channel, Chunk, Facts, Mark, Source
from device.sources.given import Given
from device.sources.units import describe_filters

_BLOCK_SAMPLES = 2**18
# Where ``read_raw`` cannot choose by the file's name.
_READERS = {"EEGLAB": "eeglab", "FIF": "fif", "Nihon Kohden": "nihon", "EGI": "egi", "GDF": "gdf"}


def open_with_mne(path: Path, kind: str, given: Given) -> Source:
    io = require("mne", "mne").io
    read = getattr(io, f"read_raw_{_READERS[kind]}") if kind in _READERS else io.read_raw
    if kind == "Nicolet":
        read = partial(io.read_raw_nicolet, ch_type="eeg")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            raw = read(path, verbose="error")
    except Exception as error:  # a damaged file makes MNE fail in many ways
        raise InputError(f"{given.name} {_cause(error, path, kind)}") from error
    return RawSource(raw, given)


def _cause(error: Exception, path: Path, kind: str) -> str:
    """MNE's own messages quote headers, which may name the patient."""
    said = str(error)
    if package := re.search(r"pip install ([\w-]+)|No module named '(\w+)", said):
        needed = package[1] or package[2]
        return f"is in {kind} format, for which MNE needs {needed}. Run: pip install {needed}"
    if isinstance(error, FileNotFoundError):
        return (
            f"refers to another file that is not beside it. Keep the files of a {kind} recording "
            "together, under their original names."
        )
    if "number of trials" in said or ("No raw data" in said and "epo" in path.name):
        return "is cut into epochs, and a continuous recording is needed. Export it before the cut."
    if "No raw data" in said:
        return "is a FIF file with no continuous recording in it. Use the raw file."
    if "ALLEEG" in said:
        return "holds several EEGLAB data sets. Save each in a file of its own."
    if "Unsupported file type" in said:
        return f"is in {kind} format, which this MNE does not read. Run: pip install -U mne"
    return (
        f"is truncated or damaged: MNE cannot read it as {kind}. Copy it again, or export as EDF."
    )


class RawSource(Source):
    def __init__(self, raw: Any, given: Given) -> None:
        self.name, self.warnings, self._raw = given.name, [], raw
        info, kinds = raw.info, raw.get_channel_types()
        self.rate_hz = given.rate(float(info["sfreq"]))
        wanted = "eeg" if "eeg" in kinds else "misc"  # what create_info gives by default
        chosen = given.select(
            [
                Channel(label, is_eeg=kind == wanted, bad=label in info["bads"])
                for label, kind in zip(raw.ch_names, kinds, strict=True)
            ]
        )
        self.channels, self._picks = tuple(c.label for c in chosen.values()), list(chosen)
        check_signal(self.name, len(chosen), self.rate_hz)
        self.duration_s = raw.n_times / self.rate_hz
        check_duration(self.name, self.duration_s)
        notes = raw.annotations
        marks = map(Mark, notes.onset - raw.first_time, notes.duration, map(str, notes.description))
        low_pass = info["lowpass"] if info["lowpass"] < self.rate_hz / 2 else 0
        filters = describe_filters(f"HP:{info['highpass']:f} LP:{low_pass:f}")
        self.facts = Facts.of(chosen.values(), marks, filters)

    def chunks(self) -> Iterator[Chunk]:
        step = _BLOCK_SAMPLES // len(self._picks)
        for start in range(0, self._raw.n_times, step):
            yield Chunk(self._read(start, min(start + step, self._raw.n_times)))

    def _read(self, start: int, stop: int) -> Doubles:
        try:
            volts = self._raw.get_data(self._picks, start, stop, verbose="error")
        except Exception as error:  # as on opening
            raise InputError(
                f"{self.name} is truncated or damaged after {start / self.rate_hz:.0f} s. "
                "Copy or export it again."
            ) from error
        if np.iscomplexobj(volts):
            raise InputError(f"{self.name} holds complex numbers, and not the EEG itself.")
        return np.asarray(volts, dtype=np.float64) * 1e6
