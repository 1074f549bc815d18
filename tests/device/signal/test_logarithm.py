import numpy as np
import pytest
from scipy import linalg, stats

from device.signal.logarithm import ridged_logm


@pytest.mark.parametrize("size", [2, 6, 16, 64])
def test_the_logarithm_matches_scipy_over_the_whole_range_of_eigenvalues(size):
    unitary = stats.unitary_group.rvs(size, random_state=0)
    spectra = [
        np.zeros(size),
        np.eye(size)[0],
        np.geomspace(1e-6, 1, size),
        np.linspace(0, 1, size),
    ]
    matrices = np.complex64([unitary * values @ unitary.conj().T for values in spectra])

    found = ridged_logm(matrices, 1e-3)

    expected = [linalg.logm(matrix + 1e-3 * np.eye(size)) for matrix in np.complex128(matrices)]
    assert found.dtype == np.complex64
    np.testing.assert_allclose(found, expected, rtol=0, atol=3e-5)
