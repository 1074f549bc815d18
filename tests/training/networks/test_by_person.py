import numpy as np
import pytest
from sklearn.linear_model import Ridge

from device.frontends.bands import BandsAndCospectra
from training.networks.by_person import Auto, ridge
from training.networks.interface import TrainingSet, class_weights

SHAPE = BandsAndCospectra(4, 128, 5).shape


@pytest.mark.parametrize("n_features", [5, 60])
def test_ridge_and_its_left_out_predictions_match_scikit_learns_refits(n_features):
    rng = np.random.default_rng(0)
    features, labels = rng.normal(3, 2, (20, n_features)), (np.arange(20) % 3 == 0).astype(int)
    standard = features / (features.std(axis=0) * np.sqrt(n_features))

    def theirs(rows):
        weights = class_weights(labels)[rows]
        return Ridge(0.01 * 20).fit(standard[rows], 2 * labels[rows] - 1, weights).predict(standard)

    (fit,) = ridge(features, labels, (0.01,))
    assert features @ fit.weights + fit.bias == pytest.approx(theirs(np.arange(20)), abs=1e-5)
    left_out = [theirs(np.arange(20) != i)[i] for i in range(20)]
    assert fit.left_out == pytest.approx(left_out, abs=1e-5)


def shares_when(columns, shift):
    labels = np.arange(60) % 2
    inputs = np.random.default_rng(1).standard_normal((60, *SHAPE), dtype=np.float32)
    inputs[:, columns] += shift * labels[:, None]
    data = TrainingSet(inputs, labels, labels, 0, np.arange(60), np.ones(SHAPE, np.float32))
    return Auto(SHAPE).fit(data)["shares"]


@pytest.mark.parametrize(
    ("expected", "columns", "shift"),
    [
        ("slowing", slice(1, 16, 4), 0.5),  # theta on every electrode
        ("bands", slice(3, 4), 4),  # beta on one
        ("cospectra", slice(16, None), 1),
        ("slowing", slice(0), 0),  # with nothing to find, the simplest
    ],
)
def test_auto_favours_the_candidate_that_sees_the_difference(expected, columns, shift):
    assert shares_when(columns, shift)[expected] > 0.8
