"""How much each preset spends on judging synthetic data."""

from dataclasses import dataclass, replace

from training.registry.generator_plans import PLANS, Plan


@dataclass(frozen=True, slots=True)
class Effort:
    """Numbers of windows are for each class."""

    autoencoder: Plan
    trained_on: int = 450  # synthetic windows, as in Table 5
    tested_on: int = 100
    sweep: tuple[tuple[int, int], ...] = tuple((n + 30, n) for n in (200, 300, 400, 600, 700, 800))
    sweep_learning_rate: float | None = None  # None: the classifier's own
    mapped: int = 504  # of each source, by t-SNE
    explained: int = 100  # of each source, by LIME
    perturbations: int = 1000  # of each of those


EFFORTS = {
    "paper": Effort(
        replace(PLANS["paper"]["vae"], latent=1024, epochs=150), sweep_learning_rate=1e-5
    ),
    "cpu": Effort(
        replace(PLANS["cpu"]["vae"], epochs=5), mapped=120, explained=12, perturbations=150
    ),
    "smoke": Effort(
        PLANS["smoke"]["vae"],
        trained_on=8,
        tested_on=4,
        sweep=((3, 2), (5, 4)),
        mapped=8,
        explained=1,
        perturbations=12,
    ),
}
