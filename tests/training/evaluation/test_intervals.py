import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from training.evaluation.intervals import auc, auc_interval
from training.evaluation.learning_curve import people_needed


def test_the_auc_matches_scikit_learn_with_ties():
    rng = np.random.default_rng(0)
    scores, patient = rng.integers(0, 5, 40).astype(float), rng.random(40) < 0.4
    assert auc(scores, patient) == pytest.approx(roc_auc_score(patient, scores))


def test_perfect_separation_of_a_few_people_is_no_certainty():
    lows = [auc_interval(1.0, n, n)[0] for n in (2, 5, 10, 50)]
    assert lows == sorted(lows)
    assert (lows[0] < 0.5, lows[2] < 0.85, lows[3] < 0.98) == (True, True, True)
    assert auc_interval(0.0, 10, 10) == pytest.approx([0, 1 - lows[2]])


@pytest.mark.parametrize("true", [0.5, 0.75, 0.95])
def test_the_interval_holds_the_true_auc(true):
    rng, patient = np.random.default_rng(0), np.arange(40) < 15
    shift = np.sqrt(2) * stats.norm.ppf(true)
    found = [auc(rng.standard_normal(40) + shift * patient, patient) for _ in range(400)]
    lows, highs = np.array([auc_interval(value, 15, 25, fitted=False) for value in found]).T
    assert 0.93 <= np.mean((lows <= true) & (true <= highs)) < 0.995


def test_four_people_who_separate_perfectly_promise_no_quick_answer():
    assert people_needed({"auc": 1.0, "controls": 2, "patients": 2})["patients"] > 30


def test_the_people_asked_for_would_settle_it_four_times_in_five():
    needed = people_needed({"auc": 0.72, "controls": 30, "patients": 8})
    controls, patients = 30 + needed["controls"], 8 + needed["patients"]
    assert needed["patients"] > needed["controls"]

    rng, patient = np.random.default_rng(0), np.arange(controls + patients) < patients
    shift = np.sqrt(2) * stats.norm.ppf(needed["assumed_auc"])
    found = [auc(rng.standard_normal(len(patient)) + shift * patient, patient) for _ in range(300)]
    assert 0.75 < np.mean([auc_interval(a, patients, controls)[0] > 0.5 for a in found]) < 0.92
