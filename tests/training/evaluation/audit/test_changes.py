import pytest

from training.cohorts.amplifiers import CONDITIONS
from training.evaluation.audit import changes
from training.evaluation.scoring import Score


def scores_failing_under(failing):
    def score(condition, i):
        margin = 1.0 if i % 2 or condition == failing else -1.0
        return Score(str(i), i % 2, "f", 0, condition, margin, 0.5, "inconclusive", [], 1, 1)

    return [score(name, i) for name in CONDITIONS for i in range(20)]


@pytest.mark.parametrize(
    ("failing", "codes"),
    [
        ("notch at 50 Hz", ("amplifier-sensitive", None)),
        ("electrodes 2 cm off", (None, "placement-sensitive")),
    ],
)
def test_a_model_that_fails_under_one_change_is_called_out(failing, codes):
    scores = scores_failing_under(failing)
    checks = [check(scores, "lab") for check in (changes.amplifiers, changes.moved_electrodes)]

    assert tuple(check["code"] for check in checks) == codes
    (found,) = (check for check in checks if check["code"])
    assert (found["worst"], found["worst_accuracy"]) == (failing, 0.5)
    assert "the lab cohort" in found["finding"]
