"""What the benchmark borrows from the other packages, by the ``szscreen.bench`` entry points."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Any, Protocol

from device.arrays import Floats
from device.errors import InputError


class Baseline(Protocol):
    """The paper's pipeline on the usual libraries. It is built from a rate in Hz."""

    imports: str  # the statement that a script of it starts with
    # From one window's samples to a probability, by name. The first is the baseline itself.
    pipelines: Mapping[str, Callable[[Floats], float]]

    def explain(self, microvolts: Floats, samples: int) -> float:
        """Run LIME on one window, and return the network's share of that in processor seconds."""
        ...


@dataclass(frozen=True, slots=True)
class Loop:
    """A few steps of one way to train."""

    name: str
    run: Callable[[], object]
    windows: int  # trained on in one run
    device: str


def load(name: str) -> Any:
    for entry in entry_points(group="szscreen.bench", name=name):
        return entry.load()
    raise InputError("The benchmark is not registered. In the szscreen folder, run: pip install .")
