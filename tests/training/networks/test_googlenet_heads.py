import numpy as np
import pytest
import torch
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from tests.eeg import write_cohort
from training.fitting import gradient_descent as loop
from training.networks.base import outputs
from training.networks.checkpoints import load_checkpoint, save_checkpoint
from training.networks.googlenet import GoogLeNet
from training.networks.googlenet_heads import Knn, Lda, Svm, Tree

SHAPE = (1, 16, 16)


@pytest.mark.parametrize(
    ("kind", "reference"),
    [
        (Svm, SVC(kernel="linear")),
        (Lda, LinearDiscriminantAnalysis()),
        (Knn, KNeighborsClassifier(1)),
        (Tree, DecisionTreeClassifier(min_samples_split=10, random_state=0)),
    ],
)
def test_a_stored_head_answers_as_scikit_learn_does(kind, reference, tmp_path):
    labels = np.arange(80) % 2
    inputs = np.float32(np.random.default_rng(0).normal(labels / 4, 1, (*SHAPE, 80)).T)
    inputs = np.ascontiguousarray(inputs.reshape(80, *SHAPE))
    plain, headed = (torch.manual_seed(0) and k(SHAPE, shallow=True) for k in (GoogLeNet, kind))
    for network in (plain, headed):
        network.finish(inputs[:50], labels[:50], np.ones(50, np.float32))
    save_checkpoint(headed.state_dict(), tmp_path / "head.pt")
    stored = kind(SHAPE, shallow=True)
    stored.load_state_dict(load_checkpoint(tmp_path / "head.pt"))

    features = outputs(plain, inputs)
    expected = reference.fit(features[:50], labels[:50]).predict(features)
    assert 0 < expected.mean() < 1
    np.testing.assert_array_equal(stored.margins(inputs) > 0, expected)


def test_runs_side_by_side_train_one_network_between_them(start, tmp_path, monkeypatch):
    descents, descend = [], loop._descend
    monkeypatch.setattr(loop, "_descend", lambda *given: descents.append(1) or descend(*given))
    cohort = write_cohort(tmp_path / "lab", subjects=4, seconds=24)

    def fit(model, **changes):
        run = start(model, folder=cohort, out=model, folds=0, **changes)
        return run.fitted(run.final)

    first, second = fit("googlenet-tree"), fit("googlenet")
    assert len(descents) == 1
    assert second.record["epochs"] == first.record["epochs"]
    torch.testing.assert_close(second.network.body.state_dict(), first.network.body.state_dict())

    fit("googlenet-svm", options={"balanced": False})
    assert len(descents) == 2
