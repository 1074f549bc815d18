import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from training.studies.leaderboard.elsewhere import figures

PATIENT = np.arange(12) % 3 == 0
MARGINS = np.random.default_rng(0).standard_normal((4, 12)) + PATIENT


def test_figures_are_the_mean_of_each_folds_own():
    found = figures(MARGINS, PATIENT)
    assert found["auc"] == pytest.approx(np.mean([roc_auc_score(PATIENT, m) for m in MARGINS]))
    alarms = sum(m > 0 for fold in MARGINS for m in fold[~PATIENT])
    assert found["false_alarm_rate"] == alarms / 32


def test_neither_calibration_nor_more_folds_changes_a_figure_or_its_interval():
    slopes = np.array([[1e-3], [1], [50], [1e4]])
    assert figures(slopes * MARGINS, PATIENT) == figures(MARGINS, PATIENT)
    assert figures(MARGINS[[0, 0]], PATIENT) == figures(MARGINS[:1], PATIENT)


def test_someone_with_no_usable_window_is_not_counted_as_healthy():
    found = figures(np.array([[1, np.nan, np.nan]]), np.array([False, False, True]))
    assert (found["false_alarm_rate"], found["controls"], found["unusable"]) == (1, 1, 2)
    assert "auc" not in found
    assert "false_alarm_rate" not in figures(np.array([[np.nan]]), np.array([False]))
