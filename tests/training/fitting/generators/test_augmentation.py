"""Generators see a fold's training windows alone, and only the network sees what they make."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch
from click.testing import CliRunner

from device.cli import cli
from export import quantise
from export.graphs import offset
from tests.eeg import write_cohort
from training.fitting import deep
from training.fitting import fit as fitting
from training.fitting.generators import synthesis
from training.fitting.run_folder import Run


@pytest.fixture(scope="module")
def four(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("four"), subjects=4, seconds=60)


def weights(fitted):
    return torch.cat([tensor.flatten() for tensor in fitted.network.parameters()])


def rows(images):
    return {image.tobytes() for image in images}


def with_other_test_windows(run, fold, folder):
    """The same run, after every held-out window of the fold has been changed."""
    examples = dict(run.examples)
    for code in fold.test:
        old = examples[code]
        held_out = np.isin(old.start_s, (fold.test_starts_s or {}).get(code, old.start_s))
        inputs, spectrograms = old.inputs.copy(), old.spectrograms.copy()
        inputs[held_out] += 1
        spectrograms[held_out[~old.altered]] += 1
        examples[code] = replace(old, inputs=inputs, spectrograms=spectrograms)
    changed = Run(folder, run.settings)
    vars(changed).update(examples=examples, people=run.people)
    return changed


@pytest.mark.parametrize(
    ("generator", "split", "leak"),
    [
        ("vae", "subject", False),
        ("wgan", "window", False),
        ("vae", "subject", True),
        ("vae", "window", True),
    ],
)
def test_the_network_depends_on_test_windows_only_under_leak(
    augmented, four, tmp_path, generator, split, leak
):
    run = augmented(generator, folder=four, split=split, leak=leak)
    fold = run.folds[0]
    fitted = run.fitted(fold)
    other = with_other_test_windows(run, fold, tmp_path / "other").fitted(fold)
    assert torch.equal(weights(other), weights(fitted)) != leak
    np.testing.assert_equal(other.model.to_parts(), fitted.model.to_parts())


def test_synthetic_windows_change_the_network_and_nothing_else(start, augmented, four, monkeypatch):
    plain, run = start("cnn-paper", folder=four, out="plain"), augmented(folder=four)
    fold = run.folds[0]
    without, fitted = plain.fitted(fold), run.fitted(fold)

    assert not torch.equal(weights(fitted), weights(without))
    # The scaler, the cohort's spectra and the unfamiliarity check.
    np.testing.assert_equal(fitted.model.to_parts(), without.model.to_parts())

    monkeypatch.setattr(
        offset, "without_offset", lambda _convert, _name, _network, windows, _slope: windows
    )
    np.testing.assert_equal(
        quantise.quantise(run, fold, fitted), quantise.quantise(plain, fold, without)
    )


def test_calibration_scores_real_windows_that_its_generators_never_saw(augmented, monkeypatch):
    run = augmented(inner_folds=2, max_seconds=20)
    learned, scored = [], []
    learn, margin = synthesis.learn, fitting.Classifier.subject_margin

    def spied_learn(kind, log_power, *rest):
        learned.append(rows(log_power))
        return learn(kind, log_power, *rest)

    def spied_margin(classifier, examples):
        assert examples is run.examples[examples.subject.code]
        assert rows(examples.spectrograms).isdisjoint(learned[-1] | learned[-2])
        scored.append(examples.subject.code)
        return margin(classifier, examples)

    monkeypatch.setattr(synthesis, "learn", spied_learn)
    monkeypatch.setattr(fitting.Classifier, "subject_margin", spied_margin)
    assert run.fitted(run.final).record["calibrated"]
    assert (sorted(scored), len(learned)) == (sorted(run.subjects), 6)


@pytest.mark.parametrize(("longer", "per_epoch"), [(False, 20), (True, 20 + 24)])
def test_epochs_grow_only_as_in_algorithm_1(augmented, monkeypatch, longer, per_epoch):
    given = []
    monkeypatch.setattr(deep, "train_network", lambda _, data, *rest: given.append(data) or [])
    run = augmented(plan={"longer_epochs": longer, "controls": 15, "patients": 9})
    run.fitted(run.folds[0])
    (data,) = given
    assert data.per_epoch == per_epoch
    assert data.targets[-24:].tolist() == data.labels[-24:].tolist() == [0] * 15 + [1] * 9
    assert data.inputs[-24:].std() == pytest.approx(1, abs=0.2)


@pytest.fixture
def szscreen(four, tmp_path):
    def szscreen(command, *more):
        common = ["--model", "cnn-paper", "--preset", "smoke", "--out", tmp_path / "run"]
        return CliRunner().invoke(cli, list(map(str, [command, four, *common, *more])))

    return szscreen


def test_train_counts_real_and_synthetic_windows(szscreen, tmp_path):
    outcome = szscreen("train", "--augment", "wgan", "--synthetic", "7,4", "--folds", 0)
    assert outcome.exit_code == 0, outcome.output
    summary = (tmp_path / "run" / "summary.json").read_text()
    assert json.loads(summary)["windows"] == {"real": 16, "altered": 16, "synthetic": 11}
    assert "LEAK" not in summary + outcome.output


def test_a_leak_is_marked_wherever_its_figures_are(szscreen, tmp_path):
    outcome = szscreen("evaluate", "--augment", "vae", "--leak")
    assert outcome.exit_code == 0, outcome.output
    summary, page = ((tmp_path / "run" / f).read_text() for f in ("summary.json", "report.html"))
    assert all("LEAK" in text for text in (outcome.stderr, summary, page))
    # Each subject has twelve windows end to end, and nothing else is scored.
    predictions = (tmp_path / "run" / "predictions.csv").read_text().splitlines()[1:]
    assert [row.split(",")[-2] for row in predictions] == ["12"] * 4


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("--augment vae --model cospectra", "the front end of cospectra is cospectra"),
        ("--augment vae --leak", "No such option"),
        ("--synthetic 5,5", "need --augment"),
        ("--augment vae --synthetic 5", "not two whole numbers"),
        ("--augment vae --synthetic 0,0", "one above 0"),
        ("--augment vae --synthetic -1,5", "from 0 to"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(szscreen, tmp_path, arguments, reason):
    outcome = szscreen("train", *arguments.split())
    assert (outcome.exit_code, reason in outcome.stderr) == (2, True)
    assert not (tmp_path / "run").exists()
