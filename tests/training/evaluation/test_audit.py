import numpy as np
import pytest
from scipy import signal

from tests.eeg import fake_eeg, write_eea
from training.cohorts.amplifiers import CONDITIONS, UNCHANGED, alter
from training.cohorts.segments import Segment
from training.evaluation import audit
from training.evaluation.scoring import Score


@pytest.mark.parametrize("confounded", [True, False])
def test_groups_on_different_equipment_are_noticed(start, tmp_path, confounded):
    for i in range(16):
        samples = fake_eeg(60, seed=i) + np.random.default_rng(i).normal(0, 3, (16, 7680))
        if confounded and i % 2:
            samples = signal.sosfilt(signal.butter(4, 40, fs=128, output="sos"), samples)
        write_eea(tmp_path / "cohort" / ("sch" if i % 2 else "norm") / f"{i}.eea", samples)

    finding = audit.high_frequencies(start(folder=tmp_path / "cohort"))["finding"]

    assert ("differ in their equipment" in finding) == confounded


def test_a_model_that_fails_under_one_amplifier_is_called_out():
    def score(condition, label):
        margin = 1.0 if label or condition == "notch at 50 Hz" else -1.0
        return Score(str(label), label, "f", 0, condition, margin, 0.5, "inconclusive", [], 1, 1)

    found = audit.amplifiers([score(name, label) for name in CONDITIONS for label in (0, 1)])

    assert (found["worst"], found["worst_accuracy"]) == ("notch at 50 Hz", 0.5)
    assert "depends on the equipment" in found["finding"]


@pytest.mark.parametrize("name", CONDITIONS)
def test_each_amplifier_changes_the_samples_and_keeps_their_duration(name):
    original = Segment(fake_eeg(10), 128)
    (changed,) = alter([original], [CONDITIONS[name]], seed=0)
    assert changed.microvolts.shape == (16, 10 * changed.rate_hz)
    assert np.array_equal(changed.microvolts, fake_eeg(10)) == (name == UNCHANGED)
    np.testing.assert_array_equal(original.microvolts, fake_eeg(10))
