"""What a researcher would write with pyRiemann and scikit-learn, in place of ``adapt``.

A covariance for each person and band, the tangent space, and logistic regression. It has
szscreen's readers and workers, and transforms each recording once, so that neither is held
against it. It chooses nothing, audits nothing and exports nothing.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

from device.arrays import Doubles
from training.cohorts.cohort import Subject, load_cohort
from training.cohorts.segments import read_segments
from training.fitting.parallel import on_cores

_BANDS_HZ = ((1, 4), (4, 8), (8, 13), (13, 30))

_People = Mapping[str, tuple[Doubles, int]]  # covariances (n_bands, n, n) and label, by code


def cross_validate(cohort: Path, plan: Mapping[str, Any]) -> float:
    """The AUC of the held-out people, averaged over the repeats. See ``folds.plan``."""
    subjects = load_cohort(cohort)
    found = zip(subjects, on_cores(_covariances, plan, subjects), strict=True)
    people = {s.code: (matrices, s.label) for s, matrices in found if matrices is not None}
    repeats: dict[int, dict[str, float]] = defaultdict(dict)
    for fold, scores in zip(plan["folds"], on_cores(_score, people, plan["folds"]), strict=True):
        repeats[fold["repeat"]] |= scores
    aucs = [roc_auc_score([people[c][1] for c in r], [*r.values()]) for r in repeats.values()]
    return float(np.mean(aucs))


def _covariances(plan: Mapping[str, Any], subject: Subject) -> Doubles | None:
    if not (segments := read_segments(subject, plan["electrodes"], "pyRiemann", plan["seconds"])):
        return None
    bands = [
        np.hstack([_filtered(s.microvolts, s.rate_hz, band) for s in segments])
        for band in _BANDS_HZ
    ]
    return Covariances("oas").transform(np.array(bands))


def _filtered(microvolts: Doubles, rate_hz: float, band: tuple[int, int]) -> Doubles:
    sections = signal.butter(4, band, "bandpass", fs=rate_hz, output="sos")
    return signal.sosfiltfilt(sections, microvolts)


def _score(people: _People, fold: Mapping[str, Any]) -> dict[str, float]:
    train, test = ([code for code in fold[side] if code in people] for side in ("train", "test"))
    if not test:
        return {}
    bands = [
        make_pipeline(
            FunctionTransformer(np.take, kw_args={"indices": band, "axis": 1}), TangentSpace()
        )
        for band in range(len(_BANDS_HZ))
    ]
    model = make_pipeline(make_union(*bands), LogisticRegression(class_weight="balanced"))
    model.fit(np.array([people[c][0] for c in train]), [people[c][1] for c in train])
    margins = model.decision_function(np.array([people[c][0] for c in test]))
    return dict(zip(test, margins.tolist(), strict=True))


if __name__ == "__main__":
    auc = cross_validate(Path(sys.argv[1]), json.loads(Path(sys.argv[2]).read_bytes()))
    print(json.dumps({"auc": auc}))
