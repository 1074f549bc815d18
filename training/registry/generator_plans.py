"""What ``--augment`` does under each preset. It needs no torch, and is stored with the run."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from device.errors import InputError
from training.registry.model_spec import ModelSpec
from training.registry.rows import MODELS

GENERATORS = {"vae": "VAE", "wgan": "WGAN-GP"}
MAX_WINDOWS = 20_000  # of a class: 1.3 GB of network inputs

LEAK = "LEAK: the generators saw the test windows"


@dataclass(frozen=True, slots=True)
class Plan:
    generator: str
    epochs: int
    learning_rate: float
    batch_size: int
    latent: int
    width: float = 1.0  # of the convolutions, as a share of the paper's
    dense: int = 1024  # units in the VAE's hidden dense layers
    # The paper's losses and layers need thousands of epochs. This turns on the changes with which
    # a few dozen will do; docs/augmentation.md lists them.
    adapted: bool = False

    controls: int = 730
    patients: int = 700
    longer_epochs: bool = True  # for the classifier; otherwise it takes as many steps as without
    leak: bool = False

    @property
    def counts(self) -> tuple[int, int]:
        return self.controls, self.patients

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        try:
            return cls(**stored)
        except TypeError as error:
            raise InputError(
                "The run's augmentation settings are damaged, or from a newer szscreen."
            ) from error


_PAPER = {
    "vae": Plan("vae", epochs=6000, learning_rate=8e-5, batch_size=32, latent=512),
    "wgan": Plan("wgan", epochs=2000, learning_rate=1e-4, batch_size=64, latent=128),
}
_BRIEF: dict[str, Any] = {"batch_size": 8, "adapted": True, "longer_epochs": False}
_CPU = {
    "vae": Plan("vae", 24, learning_rate=3e-3, latent=32, width=1 / 8, dense=256, **_BRIEF),
    "wgan": Plan("wgan", 12, learning_rate=1e-3, latent=128, width=1 / 8, **_BRIEF),
}
_SMOKE = {
    name: replace(plan, epochs=1, width=1 / 32, latent=8, dense=16, controls=12, patients=12)
    for name, plan in _CPU.items()
}
PLANS = {"smoke": _SMOKE, "cpu": _CPU, "paper": _PAPER}


def augmentation(
    spec: ModelSpec,
    preset: str,
    generator: str,
    *,
    counts: tuple[int, int] | None = None,
    epochs: int | None = None,
    leak: bool = False,
) -> dict[str, Any]:
    """The value of ``Settings.augment``. ``counts`` are of controls, then patients."""
    if generator == "none":
        if counts or epochs or leak:
            raise InputError(
                "--synthetic, --generator-epochs and --leak need --augment vae or --augment wgan."
            )
        return {}
    if generator not in GENERATORS:
        raise InputError(f"There is no generator called {generator!r}. Choose vae or wgan.")
    if spec.front_end != "spectrogram":
        able = ", ".join(name for name, row in MODELS.items() if row.front_end == "spectrogram")
        raise InputError(
            f"The generators make spectrograms, and the front end of {spec.name} is "
            f"{spec.front_end}. These models can be augmented: {able}."
        )
    plan = PLANS[preset][generator]
    controls, patients = counts or plan.counts
    if not (controls or patients) or not all(0 <= n <= MAX_WINDOWS for n in (controls, patients)):
        raise InputError(
            f"Cannot add {controls} and {patients} synthetic windows. Each count must be from 0 "
            f"to {MAX_WINDOWS}, and one above 0."
        )
    epochs = epochs or plan.epochs
    return asdict(replace(plan, controls=controls, patients=patients, epochs=epochs, leak=leak))
