"""How far a recording lies from the people that a model was trained on."""

from dataclasses import dataclass

import numpy as np

from device.arrays import Floats


@dataclass(frozen=True, eq=False)
class Familiarity:
    """A shrunk Mahalanobis distance on a recording's mean cross-spectra."""

    mean: Floats  # (n_features,)
    scale: Floats  # (n_features,)
    # The cohort's main directions, each scaled so that subtracting its squared projection
    # discounts what is ordinary between people. Shape (n_directions, n_features).
    directions: Floats
    # A short recording's mean is noisier, so the limit depends on the clean seconds.
    seconds: Floats
    limits: Floats

    def distance(self, cospectra: Floats) -> float:
        z = (cospectra - self.mean) / self.scale
        return float(np.sqrt(max(z @ z - np.sum(np.square(self.directions @ z)), 0) / len(z)))

    def ratio(self, cospectra: Floats, clean_s: float) -> float:
        """The distance as a multiple of its limit: above one is unfamiliar."""
        return self.distance(cospectra) / float(np.interp(clean_s, self.seconds, self.limits))
