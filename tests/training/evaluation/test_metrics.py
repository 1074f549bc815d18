from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats
from sklearn import metrics

from training.evaluation.metrics import measure
from training.evaluation.scoring import Score


def scores_of(labels, margins):
    return [
        Score(
            f"s{i:03}", int(label), "fold", 0, "as recorded", margin, special.expit(margin),
            "inconclusive" if abs(margin) < 0.8 else "control-like", [], 10, 7,
        )
        for i, (label, margin) in enumerate(zip(labels, margins, strict=True))
    ]  # fmt: skip


@pytest.fixture
def outcome():
    labels = np.arange(60) % 3 == 0
    return labels, np.random.default_rng(0).normal(2 * labels - 1, 1.2)


def test_figures_match_scikit_learn(outcome):
    labels, margins = outcome
    guesses, probabilities, answered = margins > 0, special.expit(margins), abs(margins) >= 0.8
    expected = {
        "accuracy": metrics.accuracy_score(labels, guesses),
        "sensitivity": metrics.recall_score(labels, guesses),
        "specificity": metrics.recall_score(~labels, ~guesses),
        "false_alarm_rate": guesses[~labels].mean(),
        "precision": metrics.precision_score(labels, guesses),
        "f1": metrics.f1_score(labels, guesses),
        "auc": metrics.roc_auc_score(labels, probabilities),
        "brier": metrics.brier_score_loss(labels, probabilities),
        "window_accuracy": 0.7,
        "coverage": answered.mean(),
        "verdict_accuracy": (guesses == labels)[answered].mean(),
    }
    measured = measure(scores_of(labels, margins))

    assert {name: measured[name] for name in expected} == pytest.approx(expected)
    wilson = stats.binomtest(int((guesses == labels).sum()), 60).proportion_ci(method="wilson")
    assert measured["intervals"]["accuracy"] == pytest.approx(list(wilson), abs=1e-6)


def test_repeats_do_not_narrow_an_interval(outcome):
    once = scores_of(*outcome)
    repeated = [replace(score, repeat=repeat) for repeat in range(5) for score in once]
    for name, interval in measure(once)["intervals"].items():
        assert measure(repeated)["intervals"][name] == pytest.approx(interval)


def test_a_subject_with_no_usable_window_counts_as_wrong():
    scores = scores_of([0, 0, 1, 1], [-2, -2, 2, 2])
    scores[0] = replace(scores[0], margin=None, probability=None, verdict="inconclusive")
    assert measure(scores)["accuracy"] == 0.75


def test_people_are_counted_once_and_only_with_a_usable_window():
    scores = scores_of([0, 0, 0, 1, 1], [-2, -2, -2, 2, 2])
    scores[3] = replace(scores[3], margin=None, probability=None, windows=0, windows_right=0)
    measured = measure(scores, {"s001": "s000"})
    assert (measured["controls"], measured["patients"]) == (2, 1)


def test_no_interval_shrinks_to_a_point_where_everyone_is_right():
    labels = np.arange(20) % 2
    intervals = measure(scores_of(labels, 4.0 * labels - 2))["intervals"]
    assert max(intervals[name][0] for name in ("accuracy", "precision", "f1", "auc")) < 0.9


def test_no_false_alarm_among_a_few_controls_leaves_the_predictive_value_in_doubt():
    measured = measure(scores_of([0, 1] * 12, [-3, 3] * 12))
    # Wilson allows 24% of false alarms, and so 4% of positives that are right.
    assert measured["intervals"]["ppv_at_1_percent"][0] < 0.04 < measured["ppv_at_1_percent"]
