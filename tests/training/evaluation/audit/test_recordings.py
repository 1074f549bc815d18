from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from device.electrodes import MOSCOW
from tests.eeg import DATA, fake_eeg, needs_data, write_eea
from training.cohorts.selection import Selection
from training.evaluation.audit import recordings
from training.fitting.run_folder import Run
from training.fitting.settings import make_settings


def cohort_where(change, folder, n=24):
    """``change`` is done to the patients' samples."""
    for i in range(n):
        samples = fake_eeg(60, seed=i) + np.random.default_rng(i).normal(0, 3, (16, 7680))
        samples = change(samples) if i % 2 else samples
        write_eea(folder / ("sch" if i % 2 else "norm") / f"{i}.eea", samples[:, : 20 * 128])
    return folder


def low_passed(samples):
    return signal.sosfilt(signal.butter(4, 40, fs=128, output="sos"), samples)


def t6_nearer_t4(samples):
    samples[MOSCOW.index("T6")] += 0.7 * samples[MOSCOW.index("T4")]
    return samples


def slowed(samples):
    """A rhythm that is common to the back of the head moves its correlations too."""
    theta = signal.sosfilt(signal.butter(2, (4, 8), "band", fs=128, output="sos"), samples[0, ::-1])
    samples[9:] += 4 * theta
    return samples


@pytest.mark.parametrize(
    ("change", "expected"),
    [(low_passed, "equipment-confound"), (t6_nearer_t4, "placement-confound"), (slowed, None)],
)
def test_groups_that_were_recorded_differently_are_noticed(start, tmp_path, change, expected):
    # The model has neither T4 nor T6: the cohort is audited on all that it has.
    folder = cohort_where(change, tmp_path / "lab")
    run = start("bands", folder=folder, electrodes=["C3", "C4", "O1"], folds=6)
    equipment, placement = recordings.high_frequencies(run), recordings.placement(run)

    assert {equipment["code"], placement["code"]} == {None, expected}
    if change is t6_nearer_t4:
        assert "T6" in placement["pair"]
        assert "of {} with {}".format(*placement["pair"]) in placement["finding"]


@needs_data
def test_placement_is_found_in_moscow_but_not_when_shuffled_or_in_thessaloniki(tmp_path):
    run = Run(tmp_path, make_settings(DATA / "moscow", "bands"))
    found = recordings.placement(run)
    assert (found["code"], found["pair"]) == ("placement-confound", ["T4", "T6"])

    for seed in range(10):
        dealt = np.random.default_rng(seed).permutation([*run.trainable.values()]).tolist()
        vars(run)["trainable"] = dict(zip(run.trainable, dealt, strict=True))
        assert recordings.placement(run)["code"] is None

    selection = Selection(labels={"alzheimer": 1})
    other = replace(
        run, settings=make_settings(DATA / "thessaloniki", "bands", selection=selection)
    )
    assert recordings.placement(other)["code"] is None
