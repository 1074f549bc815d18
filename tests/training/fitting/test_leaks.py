"""No test subject may reach any fitting step."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from device.errors import InputError
from tests.eeg import fake_eeg, write_cohort, write_eea
from training.fitting.run_folder import Run
from training.networks.linear import Linear


def everything_fitted(fitted):
    settings, arrays = fitted.model.to_parts()
    chosen = {key: fitted.record.get(key) for key in ("options", "shares")}
    return {"settings": settings, "weights": weights_of(fitted.network), **chosen, **arrays}


def weights_of(network):
    if isinstance(network, Linear):
        return np.append(network.weights, network.bias)
    return np.concatenate([tensor.numpy().ravel() for tensor in network.state_dict().values()])


def refit_with_other_recordings(run, fold, codes, folder):
    """The same fold, after ``codes`` have been given other EEG and the opposite labels."""
    changed = Run(folder, run.settings)
    examples = dict(run.examples)
    rng = np.random.default_rng(0)
    for code in codes:
        old = examples[code]
        arrays = {
            name: getattr(old, name) * rng.uniform(0.5, 1.5, getattr(old, name).shape).astype("f")
            for name in ("inputs", "cospectra", "cross_spectrum", "log_spectrum")
        }
        subject = replace(old.subject, label=1 - old.subject.label)
        examples[code] = replace(old, subject=subject, **arrays)
    vars(changed).update(examples=examples, people=run.people)
    return changed.fitted(fold)


@pytest.mark.parametrize("model", ["auto", "slowing", "bands", "cospectra", "cnn", "cnn-paper"])
def test_nothing_fitted_depends_on_a_test_subject(start, tmp_path, model):
    run = start(model)
    fold = run.folds[0]
    fitted = everything_fitted(run.fitted(fold))

    other_test = refit_with_other_recordings(run, fold, fold.test, tmp_path / "a")
    np.testing.assert_equal(everything_fitted(other_test), fitted)

    # The probe does notice a subject who is used.
    other_train = refit_with_other_recordings(run, fold, fold.train[:1], tmp_path / "b")
    assert not np.array_equal(other_train.model.input_mean, fitted["input_mean"])
    assert not np.array_equal(weights_of(other_train.network), fitted["weights"])


def test_the_choice_of_model_follows_the_training_people_and_not_the_test_people(start, tmp_path):
    """Only the cross-spectra tell these classes apart: patients' F4 is upside down."""
    for i in range(16):
        samples = fake_eeg(60, seed=i)
        samples[2] *= (1, -1)[i % 2]
        write_eea(tmp_path / "lab" / ("norm", "sch")[i % 2] / f"{i:02}.eea", samples)
    run = start("auto", folder=tmp_path / "lab")
    fold = run.folds[0]
    shares = run.fitted(fold).record["shares"]
    assert min(shares.values()) > 0  # a blend, which any change of evidence would move

    other_test = refit_with_other_recordings(run, fold, fold.test, tmp_path / "a")
    other_train = refit_with_other_recordings(run, fold, fold.train[:3], tmp_path / "b")
    assert other_test.record["shares"] == shares != other_train.record["shares"]


@pytest.mark.parametrize("split", ["subject", "loso"])
def test_each_subject_is_tested_once_a_repeat_and_never_trained_on_then(start, split):
    run = start(split=split, folds=3, repeats=2)
    for repeat in {fold.repeat for fold in run.folds}:
        tested = [code for fold in run.folds if fold.repeat == repeat for code in fold.test]
        assert sorted(tested) == sorted(run.subjects)
    for fold in run.folds:
        assert {e.subject.code for e in run.training_examples(fold)}.isdisjoint(fold.test)
    assert len(run.folds) == {"subject": 6, "loso": 10}[split]


def test_a_window_split_shares_people_but_no_samples(start):
    run = start("cnn-paper", split="window", hop_s=1)
    (fold,) = run.folds
    for examples in run.training_examples(fold):
        for held_out in fold.test_starts_s.get(examples.subject.code, []):
            assert np.abs(examples.start_s - held_out).min() >= 5
    assert sum(map(len, fold.test_starts_s.values())) == 24


def test_a_recording_under_two_names_is_found_and_kept_in_one_fold(start, tmp_path):
    folder = write_cohort(tmp_path / "cohort", subjects=8, seconds=60)
    write_eea(folder / "norm" / "copy.eea", 3 * np.roll(fake_eeg(60, seed=2), 777, axis=1))

    run = start(folder=folder, folds=4, repeats=3)

    assert run.duplicates == [("copy", "s02")]
    assert all(("copy" in fold.test) == ("s02" in fold.test) for fold in run.folds)


def test_the_two_moscow_files_of_one_person_stay_together(start, tmp_path):
    folder = write_cohort(tmp_path / "cohort", subjects=8, seconds=60)
    (folder / "sch" / "s01.eea").rename(folder / "sch" / "387-02w1.eea")
    (folder / "sch" / "s03.eea").rename(folder / "sch" / "387-03w1.eea")
    assert ("387-02w1", "387-03w1") in [
        fold.test for fold in start(folder=folder, split="loso").folds
    ]


def test_a_test_cohort_that_holds_a_training_recording_is_refused(start, cohort, tmp_path):
    other = write_cohort(tmp_path / "other", subjects=2, seconds=60, seed=50)
    shutil.copy(cohort / "norm" / "s00.eea", other / "norm" / "new.eea")
    with pytest.raises(InputError, match="such as new, have recordings that are in the training"):
        start(test=other)


def test_a_short_shared_stretch_is_found_at_an_odd_lag(start, tmp_path):
    folder = write_cohort(tmp_path / "cohort", subjects=6, seconds=60)
    samples = fake_eeg(60, seed=40)
    samples[:, -8 * 128 :] = fake_eeg(60, seed=2)[:, 1 : 8 * 128 + 1]
    write_eea(folder / "norm" / "later.eea", samples)
    assert start(folder=folder).duplicates == [("later", "s02")]


def test_a_split_by_site_tests_each_site_on_the_others(start, cohort, tmp_path):
    other = write_cohort(tmp_path / "other", subjects=4, seconds=24, seed=50)
    run = start(folder=[cohort, other], split="site")
    sides = [
        [{run.subjects[c].site for c in side} for side in (f.train, f.test)] for f in run.folds
    ]
    assert sides == [[{"other"}, {cohort.name}], [{cohort.name}, {"other"}]]
    with pytest.raises(InputError, match="needs every subject's site"):
        start(split="site", out="one")
