"""Everything about a trained model except its network."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from device.arrays import Floats
from device.frontends import FRONT_ENDS, FrontEnd, describe
from device.signal.quality import Quality
from device.signal.repair import repair
from device.signal.window import Window
from device.verdict.familiarity import Familiarity

CLASSES = ("control", "schizophrenia")

#: Scaled inputs (n, *shape) to margins (n,): the second class's logit less the first's.
Predict = Callable[[Floats], Floats]

_ARRAYS = ("input_mean", "input_scale", "input_typical", "cross_spectrum", "class_spectra")


@dataclass(frozen=True, eq=False)
class Model:
    """What surrounds the network. Training builds it, and a bundle stores it."""

    name: str
    electrodes: tuple[str, ...]
    front_end: FrontEnd
    input_mean: Floats  # this and the scale broadcast to the front end's shape
    input_scale: Floats
    input_typical: Floats  # the cohort's mean input, before scaling
    cross_spectrum: Floats  # the cohort's, (n_hz, n_channels, n_channels), by spectra.pack
    class_spectra: Floats  # the same for a typical member of each class, average-referenced
    familiarity: Familiarity
    slope: float = 1.0  # calibration: log-odds for each unit of mean margin
    undecided: float = 0.2  # no verdict this close to a probability of one half

    def usable(self, window: Window, quality: Quality) -> Window | None:
        """The window as the network should see it, or None if it is beyond repair."""
        if quality.rejected:
            return None
        return repair(window, quality.bad, self.cross_spectrum) if quality.bad else window

    def scale(self, inputs: Floats) -> Floats:
        scaled = inputs - self.input_mean
        scaled /= self.input_scale
        return scaled

    def probability(self, margin: float) -> float:
        return 0.5 + 0.5 * math.tanh(self.slope * margin / 2)

    def to_parts(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        """Plain JSON and plain arrays, which ``from_parts`` reads back."""
        settings = {
            "name": self.name,
            "electrodes": list(self.electrodes),
            "front_end": describe(self.front_end),
            "calibration": {"slope": self.slope, "undecided": self.undecided},
        }
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        for part in fields(Familiarity):
            arrays[f"familiarity_{part.name}"] = getattr(self.familiarity, part.name)
        return settings, arrays

    @classmethod
    def from_parts(cls, settings: Mapping[str, Any], arrays: Mapping[str, Floats]) -> Self:
        front_end = settings["front_end"]
        return cls(
            name=settings["name"],
            electrodes=tuple(settings["electrodes"]),
            front_end=FRONT_ENDS[front_end["name"]](**front_end["settings"]),
            familiarity=Familiarity(
                *(arrays[f"familiarity_{f.name}"] for f in fields(Familiarity))
            ),
            slope=settings["calibration"]["slope"],
            undecided=settings["calibration"]["undecided"],
            **{name: arrays[name] for name in _ARRAYS},
        )
