"""XDF, in which LabRecorder saves the streams of Lab Streaming Layer. pyxdf reads it whole."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from device import electrodes
from device.errors import InputError, require
from device.limits import MAX_DURATION_S, check_duration
from device.result import Note
from device.sources.base import Chunk, Facts, Mark, Source
from device.sources.given import Given
from device.sources.stamped import StampDecoder, read_montage

_BLOCK_VALUES = 2**18

XdfStream = dict[str, Any]


class XdfSource(Source):
    """The file's one EEG stream, with the text of its marker streams as marks."""

    def __init__(self, path: str | os.PathLike[str], given: Given) -> None:
        self.name, self.warnings = given.name, []
        streams = self._load(path)
        eeg = _choose(streams, given)
        self._samples, self._stamps = eeg["time_series"], eeg["time_stamps"]
        self._montage = read_montage(given, _rate_hz(eeg), self._samples.shape[1], _channels(eeg))
        self.channels, self.rate_hz = self._montage.labels, self._montage.rate_hz
        check_duration(self.name, len(self._stamps) / self.rate_hz)
        self.warnings += self._montage.notes
        self.facts = Facts(marks=self._marks(streams, eeg))

    def chunks(self) -> Iterator[Chunk]:
        decoder = StampDecoder(self._montage, longest_gap_s=MAX_DURATION_S)
        step = _BLOCK_VALUES // self._montage.n_channels
        for start in range(0, len(self._stamps), step):
            block = slice(start, start + step)
            yield from decoder.decode(np.vstack([self._samples[block].T, self._stamps[block]]))
        yield from decoder.flush()
        self.warnings += decoder.warnings()

    def _load(self, path: str | os.PathLike[str]) -> list[XdfStream]:
        pyxdf = require("pyxdf", "xdf")
        try:
            with open(path, "rb") as file, _logged_errors() as errors:  # noqa: PTH123
                # Its smoothing of the timestamps would hide every gap of under a second.
                streams, _ = pyxdf.load_xdf(
                    file, synchronize_clocks=False, dejitter_timestamps=False
                )
        except Exception as error:  # a damaged file makes pyxdf fail in many ways
            raise InputError(
                f"{self.name} is a damaged XDF file, and cannot be read. Copy it again."
            ) from error
        if errors:
            message = "The file is damaged or cut short. What could not be read was left out."
            self.warnings.append(Note("truncated", message))
        return [stream for stream in streams if len(stream["time_stamps"])]

    def _marks(self, streams: list[XdfStream], eeg: XdfStream) -> list[Mark]:
        start_s = self._stamps[0] + _clock_offset_s(eeg)
        marks = [
            Mark(max(float(stamp + _clock_offset_s(stream) - start_s), 0.0), 0.0, texts[0])
            for stream in streams
            if _field(stream["info"], "channel_format") == "string"
            for stamp, texts in zip(stream["time_stamps"], stream["time_series"], strict=True)
            if texts and abs(stamp + _clock_offset_s(stream) - start_s) < MAX_DURATION_S
        ]
        return sorted(marks, key=lambda mark: mark.onset_s)


def _choose(streams: list[XdfStream], given: Given) -> XdfStream:
    found = [s for s in streams if _rate_hz(s) and _field(s["info"], "channel_format") != "string"]
    if not found:
        raise InputError(f"{given.name} holds no stream of regular samples, and so no EEG.")
    found = [s for s in found if _field(s["info"], "type").upper() == "EEG"] or found
    if given.channels is None:
        labels = ([channel.get("label", "") for channel in _channels(s)] for s in found)
        found = [s for s, own in zip(found, labels, strict=True) if electrodes.sites(own)] or found
    else:
        found = [s for s in found if s["time_series"].shape[1] == len(given.channels)] or found
    if len(found) > 1:
        sizes = ", ".join(str(stream["time_series"].shape[1]) for stream in found)
        raise InputError(
            f"{given.name} holds {len(found)} streams that could be the EEG, of {sizes} channels. "
            "Choose one by naming its channels with --channels, or save each in a file of its own."
        )
    return found[0]


def _child(node: Any, name: str) -> list[Any]:
    """pyxdf gives an element as a dict of lists, or as its text if it has no children."""
    return node.get(name, []) if isinstance(node, dict) else []


def _field(node: Any, name: str) -> str:
    return next((text.strip() for text in _child(node, name) if isinstance(text, str)), "")


def _rate_hz(stream: XdfStream) -> float:
    return float(_field(stream["info"], "nominal_srate"))


def _channels(stream: XdfStream) -> list[dict[str, str]]:
    return [
        {name: _field(channel, name) for name in channel} if isinstance(channel, dict) else {}
        for desc in _child(stream["info"], "desc")
        for channels in _child(desc, "channels")
        for channel in _child(channels, "channel")
    ]


def _clock_offset_s(stream: XdfStream) -> float:
    """From the sender's clock to the recorder's. Its drift is far too slow to matter to a mark."""
    offsets = stream["clock_values"]
    return offsets[len(offsets) // 2] if len(offsets) else 0.0


@contextmanager
def _logged_errors() -> Iterator[list[logging.LogRecord]]:
    """pyxdf skips what it cannot read, and says so only in its log."""
    errors: list[logging.LogRecord] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record)
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(keep)
    try:
        yield errors
    finally:
        logger.removeFilter(keep)
