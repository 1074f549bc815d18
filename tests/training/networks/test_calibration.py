import numpy as np
import pytest
from scipy import special

from training.networks.calibration import fit_slope


def test_calibration_finds_the_true_slope_and_stays_finite_when_classes_separate():
    rng = np.random.default_rng(0)
    margins = rng.normal(0, 6, 4000)
    labels = (rng.random(4000) < special.expit(0.25 * margins)).astype(int)
    assert fit_slope(margins[None], labels)[0] == pytest.approx(0.25, rel=0.1)

    slope, _ = fit_slope(np.array([[-1.0, -1, 1, 1]]), np.array([0, 0, 1, 1]))
    assert special.expit(slope) == pytest.approx(0.75, abs=1e-3)
