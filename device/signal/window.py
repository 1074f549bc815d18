"""A few seconds of EEG, and the spectra that several later stages share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from device.arrays import Bools, Complexes, Floats
from device.signal import spectra


@dataclass(frozen=True, eq=False)
class Window:
    """EEG in the model's electrode order and rate, with offset and drift removed."""

    microvolts: Floats  # (n_channels, n_samples)
    rate_hz: int
    start_s: float = 0.0
    # By electrode, judged on the samples as they came: resampling would hide both.
    flat: Bools | None = None
    railed: Bools | None = None

    @property
    def duration_s(self) -> float:
        return self.microvolts.shape[1] / self.rate_hz

    @cached_property
    def stft(self) -> Complexes:
        """Shape (n_channels, n_frames, n_hz)."""
        return spectra.stft(self.microvolts, self.rate_hz)

    def reuse_frames(self, earlier: "Window") -> None:
        """Take the frames shared with the window one second ``earlier``, if it has worked them out.

        Each frame loses its own trend, so the two windows' different trends do not matter.
        """
        if "stft" in vars(earlier) and self.rate_hz % 2 == 0 and self.duration_s >= 2:
            last = self.microvolts[:, -3 * self.rate_hz // 2 :]
            frames = (earlier.stft[:, 2:], spectra.stft(last, self.rate_hz))
            vars(self)["stft"] = np.concatenate(frames, axis=1)

    @cached_property
    def power(self) -> Floats:
        """Density in uV^2/Hz, shape (n_channels, n_hz)."""
        parts = self.stft.view(np.float32)
        squares = np.einsum("cfk,cfk->ck", parts, parts)
        return (squares[:, ::2] + squares[:, 1::2]) / parts.shape[1]

    @cached_property
    def cospectra(self) -> Floats:
        return spectra.cospectra(self.stft)
