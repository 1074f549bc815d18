"""Train a network once, when several models differ only in what is fitted after it.

The trained part is kept with its fit, under a digest of everything that decides it. A run in the
same parent folder that comes to the same digest takes it, and ends as if it had trained its own.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from torch import nn

from device.arrays import Floats
from training.networks.base import outputs
from training.networks.checkpoints import load_checkpoint, save_checkpoint
from training.progress import log

History = list[tuple[float, float]]

_REMEMBERED_BYTES = 192 << 20  # enough for a row of the leaderboard
_remembered: dict[bytes, Floats] = {}


class SharedPart:
    """``part`` as it is before training, in the folder RUNS/RUN/fits/FOLD."""

    def __init__(
        self, part: nn.Module, folder: Path, data: Iterable[np.ndarray], settings: object
    ) -> None:
        digest = hashlib.sha256(repr(settings).encode())
        for array in (*data, *(tensor.numpy() for tensor in part.state_dict().values())):
            digest.update(np.ascontiguousarray(array).data)
        self._part, self._path = part, folder / f"shared-{digest.hexdigest()[:32]}.pt"

    def take(self) -> History | None:
        """Load the trained weights and give their epochs, if any run has them."""
        fold = self._path.parent
        for run in sorted(fold.parent.parent.parent.glob("*/fits")):
            if (path := run / fold.name / self._path.name).is_file():
                log.info("  taking the network that %s trained", run.parent.name)
                state = load_checkpoint(path)
                self._part.load_state_dict(state["part"])
                return state["history"]
        return None

    def offer(self, history: History) -> None:
        save_checkpoint({"part": self._part.state_dict(), "history": history}, self._path)


def shared_outputs(part: nn.Module, inputs: Floats) -> Floats:
    """``outputs``, computed once in a process for all the models that have this trained part.

    It is known by the first values of each tensor, as hashing them all would cost too much.
    """
    digest = hashlib.sha256(np.ascontiguousarray(inputs).data)
    for tensor in part.state_dict().values():
        digest.update(tensor[(slice(2),) * tensor.ndim].cpu().numpy().tobytes())
    if (found := _remembered.get(key := digest.digest())) is None:
        if sum(own.nbytes for own in list(_remembered.values())) > _REMEMBERED_BYTES:
            _remembered.clear()
        found = _remembered[key] = outputs(part, inputs)
    return found
