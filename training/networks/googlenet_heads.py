"""The classifiers that Siuly et al. (2022) put on GoogLeNet's deep features.

As in the paper, those features are the two outputs of the last dense layer. A head is fitted on
the training windows once the network is trained, and is kept as plain tensors.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from torch import Tensor, nn

from device.arrays import Doubles, Floats, Ints
from training.networks.googlenet import GoogLeNet

_HALVES = torch.tensor([-0.5, 0.5])  # of a margin, on each logit


class _Headed(GoogLeNet):
    def finish(self, inputs: Floats, labels: Ints, weights: Floats) -> None:
        super().finish(inputs, labels, weights)
        self.cpu()
        self.fit_head(self.deep_features(inputs).astype(np.float64), labels, weights)

    def fit_head(self, features: Doubles, labels: Ints, weights: Floats) -> None:
        raise NotImplementedError


class _LinearHead(_Headed):
    def absorb(self, solver: Any) -> None:
        """Multiply the head into the dense layer, so that this exports as any GoogLeNet does."""
        dense = self.body.get_submodule("fc")
        assert isinstance(dense, nn.Linear)
        direction = torch.tensor(solver.coef_[0], dtype=torch.float32)
        with torch.no_grad():
            dense.bias.copy_(_HALVES * (direction @ dense.bias + float(solver.intercept_[0])))
            dense.weight.copy_(torch.outer(_HALVES, direction @ dense.weight))


class Svm(_LinearHead):
    """A linear kernel, with MATLAB's default cost of 1."""

    def fit_head(self, features: Doubles, labels: Ints, weights: Floats) -> None:
        self.absorb(SVC(kernel="linear").fit(features, labels, sample_weight=weights))


class Lda(_LinearHead):
    """Slightly shrunk, as two logits are close to one feature and its negative."""

    def fit_head(self, features: Doubles, labels: Ints, weights: Floats) -> None:
        totals = np.bincount(labels, weights)
        solver = LinearDiscriminantAnalysis("lsqr", shrinkage=1e-3, priors=totals / totals.sum())
        self.absorb(solver.fit(features, labels))


class _TableHead(_Headed):
    """A head that is a table, whose size is known only once it is fitted."""

    table: Tensor | None = None

    def get_extra_state(self) -> Mapping[str, Tensor | None]:
        return {"table": self.table}

    def set_extra_state(self, state: Mapping[str, Tensor | None]) -> None:
        self.table = state["table"]

    def head(self, features: Tensor) -> Tensor:
        if self.table is None:
            return features
        return torch.outer(self.look_up(features.double().cpu(), self.table).float(), _HALVES)

    def look_up(self, features: Tensor, table: Tensor) -> Tensor:
        """Each window's margin."""
        raise NotImplementedError


class Knn(_TableHead):
    """One neighbour, by Euclidean distance. Class weights reach only the network.

    The margin is how much nearer the nearest patient's window is than the nearest control's, so
    its sign is that neighbour's class.
    """

    def fit_head(self, features: Doubles, labels: Ints, weights: Floats) -> None:
        self.table = torch.from_numpy(np.column_stack([features, labels]))

    def look_up(self, features: Tensor, table: Tensor) -> Tensor:
        distances, patient = torch.cdist(features, table[:, :-1]), table[:, -1] == 1
        return distances[:, ~patient].amin(dim=1) - distances[:, patient].amin(dim=1)


class Tree(_TableHead):
    """CART that splits ten windows or more, as MATLAB's does. The margin is a leaf's log-odds."""

    def fit_head(self, features: Doubles, labels: Ints, weights: Floats) -> None:
        solver = DecisionTreeClassifier(min_samples_split=10, random_state=0)
        tree = solver.fit(features, labels, sample_weight=weights).tree_
        # One more window of each class keeps a pure leaf's odds finite.
        counts = tree.value[:, 0] * tree.weighted_n_node_samples[:, None] + 1
        margin = np.log(counts[:, 1] / counts[:, 0])
        columns = (tree.children_left, tree.children_right, tree.feature, tree.threshold, margin)
        self.table = torch.from_numpy(np.column_stack(columns))

    def look_up(self, features: Tensor, table: Tensor) -> Tensor:
        nodes, margins = table.tolist(), []
        for values in features.tolist():
            left, right, feature, threshold, margin = nodes[0]
            while left >= 0:
                child = left if values[int(feature)] <= threshold else right
                left, right, feature, threshold, margin = nodes[int(child)]
            margins.append(margin)
        return torch.tensor(margins)
