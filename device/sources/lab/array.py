"""Samples that are already an array, in memory or in NumPy's own file."""

import os
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from device.errors import InputError
from device.limits import MAX_CHANNELS, check_duration, check_signal
from device.sources.base import Channel, Chunk, Facts, Source
from device.sources.given import Given
from device.sources.text import File
from device.sources.units import microvolts_per

_BLOCK_SAMPLES = 2**17


def open_npy(path: File, given: Given) -> Source:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            array = np.load(os.fspath(path), mmap_mode="r", allow_pickle=False)
    except Exception as error:  # NumPy evaluates the header, which fails in many ways
        if "objects" in str(error).lower():
            raise InputError(
                f"{given.name} holds pickled Python objects, which can run code and are never "
                "loaded. Save the samples alone, as an array of numbers."
            ) from error
        raise InputError(
            f"{given.name} is a truncated or damaged NumPy file. Copy or save it again."
        ) from error
    return ArraySource([by_channel(array, len(given.channels or ()))], given)


def by_channel(array: np.ndarray, n_channels: int) -> np.ndarray:
    """A saved array may lie either way round. Its channels are the shorter side."""
    array = array.squeeze() if array.ndim > 2 else array
    if array.ndim != 2 or len(array) == n_channels:
        return array
    return array.T if array.shape[1] == n_channels or array.shape[1] < len(array) else array


class ArraySource(Source):
    """Each piece is in microvolts, with the shape (n_channels, n_samples). A gap parts them."""

    def __init__(
        self,
        pieces: Sequence[np.ndarray],
        given: Given,
        labels: Sequence[str] = (),
        rate_hz: float | None = None,
    ) -> None:
        self.name, self.warnings, self._pieces = given.name, [], pieces
        for piece in pieces:
            fits = piece.ndim == 2 and piece.size and len(piece) == len(pieces[0]) <= MAX_CHANNELS
            if not fits or piece.dtype.kind not in "fiu":
                raise InputError(
                    f"{self.name} has shape {piece.shape} and type {piece.dtype.name}, and real "
                    "numbers of shape (n_channels, n_samples) are needed."
                )
        if given.channels is None and not (labels or given.sidecars.channels):
            raise InputError(
                f"{self.name} does not name its {len(pieces[0])} channels. List them in order with "
                f"--channels{'' if rate_hz or given.rate_hz else ', and give --rate'}."
            )
        chosen = given.select([Channel(label) for label in labels or [""] * len(pieces[0])])
        self.channels, self._rows = tuple(c.label for c in chosen.values()), list(chosen)
        self._units_uv = np.array([[microvolts_per(c.unit) or 1.0] for c in chosen.values()])
        self.facts, self.rate_hz = Facts.of(chosen.values()), given.rate(rate_hz)
        check_signal(self.name, len(chosen), self.rate_hz)
        self.duration_s = sum(piece.shape[1] for piece in pieces) / self.rate_hz
        check_duration(self.name, self.duration_s)
        if len(pieces) > 1:
            self.facts.breakers.append("the joins between its trials")

    def chunks(self) -> Iterator[Chunk]:
        step = _BLOCK_SAMPLES // len(self._rows)
        for at, piece in enumerate(self._pieces):
            for start in range(0, piece.shape[1], step):
                with np.errstate(invalid="ignore", over="ignore"):
                    samples = np.asarray(piece[self._rows, start : start + step], dtype=np.float64)
                    samples *= self._units_uv
                yield Chunk(samples, 1 / self.rate_hz if at and not start else 0.0)
