import re

import numpy as np
import pytest

from device.electrodes import TEN_TWENTY
from device.report import contours, scalp

AXIS = np.arange(-108, 109, 6)
X, Y = np.meshgrid(AXIS, AXIS)


def outlines(path):
    numbers = [[int(n) for n in re.findall(r"-?\d+", part)] for part in path.split("z")[:-1]]
    return [np.cumsum(np.reshape(part, (-1, 2)), axis=0) / 10 for part in numbers]


def test_a_ring_has_an_inner_and_an_outer_outline():
    ring = -np.abs(np.hypot(X - 20, Y + 10) - 50)
    radii = sorted(
        np.hypot(*(line - (20, -10)).T).mean() for line in outlines(contours.above(ring, -15))
    )
    assert radii == pytest.approx([35, 65], abs=0.3)


def test_the_surface_peaks_at_the_electrode_with_most_power():
    places = scalp.places(TEN_TWENTY)
    values = np.array([9.0 if name == "F3" else 1.0 for name in places])
    surface = contours.interpolate(list(places.values()), values)
    (line,) = outlines(contours.above(surface, 7))
    assert line.mean(axis=0) == pytest.approx(places["F3"], abs=4)
    assert (surface.min(), surface.max()) == pytest.approx((1, 9), abs=0.3)
