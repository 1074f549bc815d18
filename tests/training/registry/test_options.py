import json

import pytest
import torch
from click.testing import CliRunner
from torchvision import models

from device.cli import cli
from tests.eeg import write_cohort
from training.fitting.run_folder import Run
from training.fitting.settings import make_settings


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("small"), subjects=4, seconds=24)


@pytest.fixture
def train(small, tmp_path):
    def train(model, *options):
        words = ["train", small, "--model", model, "--preset", "smoke", "--folds", 0]
        words += ["--out", tmp_path / "run", *(f"--option={option}" for option in options)]
        return CliRunner().invoke(cli, list(map(str, words)))

    return train


def test_one_flag_reaches_the_network_the_front_end_and_the_recipe(train, tmp_path):
    options = ("loops=3", "balanced=false", "window_s=2", "high_hz=40")
    assert train("rae", *options).exit_code == 0
    run = Run.open(tmp_path / "run")
    fitted = run.fitted(run.final)
    assert (fitted.network.loops, run.settings.recipe.balanced) == (3, False)
    assert (fitted.model.front_end.shape, fitted.model.front_end.high_hz) == ((16, 256), 40)
    assert train("rae", *options).exit_code == 0
    assert "other settings" in train("rae", "loops=2").stderr


def test_an_option_that_is_given_is_not_chosen_again(small):
    assert not make_settings(small, "cospectra", options={"penalty": 3}).recipe.candidates


def test_a_run_from_before_front_end_options_still_opens(start, small):
    run = start(folder=small)
    stored = json.loads((run.folder / "settings.json").read_text())
    del stored["settings"]["recipe"]["front_end"]
    (run.folder / "settings.json").write_text(json.dumps(stored))
    assert Run.open(run.folder).settings.front_end == run.settings.front_end


def test_training_starts_from_given_weights_and_needs_them_no_more(train, tmp_path):
    theirs = models.MobileNetV2(2, 0.5, [[1, 16, 1, 1], [6, 24, 2, 2]])
    torch.save(theirs.state_dict(), tmp_path / "imagenet.pth")
    assert train("mobilenet-v2", f"weights={tmp_path}/imagenet.pth").exit_code == 0
    (tmp_path / "imagenet.pth").unlink()
    run = Run.open(tmp_path / "run")
    ours = run.fitted(run.final).network.features
    torch.testing.assert_close(ours[-1][0].weight, theirs.features[-1][0].weight, atol=0.01, rtol=0)


def test_a_peak_limit_that_leaves_nothing_is_named(train):
    outcome = train("eegnet", "peak_uv=5")
    assert (outcome.exit_code, "--option peak_uv=0" in outcome.stderr) == (2, True)


@pytest.mark.parametrize(
    ("model", "option", "cause"),
    [
        ("rae", "loops", "NAME=VALUE"),
        ("rae", "loops=0", "a whole number from 1"),
        ("rae", "loops=two", "a whole number from 1"),
        ("rae", "learning_rate=nan", "a number from"),
        ("rae", "balanced=perhaps", "true or false"),
        ("rae", "low_hz=60", "below high_hz"),
        ("eegnet", "loops=2", "no option 'loops'. It has average_reference, balanced"),
        ("deepconvnet", "window_s=1", "at least 441 samples"),
        ("vgg16", "size=8", "cannot be built"),
        ("vgg16", "weights=absent.pth", "no file absent.pth"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(train, tmp_path, model, option, cause):
    outcome = train(model, option)
    assert (outcome.exit_code, cause in outcome.stderr) == (2, True), outcome.output
    assert not (tmp_path / "run").exists()
