import json

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter

from device.cli import cli
from device.signal.window import Window
from tests.eeg import fake_eeg
from training.fitting.generators.synthesis import spectrograms_of
from training.fitting.settings import make_settings
from training.studies.synthetic import likeness, superpixels
from training.studies.synthetic.figures import Canvas
from training.studies.synthetic.judge import start_study
from training.studies.synthetic.superpixels import heat_map, mean_of_strongest


def spectrograms(count, seed, levels=None):
    """Speckle over four bands, whose levels differ from window to window."""
    rng = np.random.default_rng(seed)
    levels = rng.normal(0, 0.6, (count, 4)) if levels is None else np.tile(levels, (count, 1))
    speckle = np.log(rng.exponential(size=(count, 256, 32)))
    return (np.repeat(levels, 64, axis=1)[..., None] + speckle).astype(np.float32)


def test_copies_are_found_even_when_disguised_and_new_windows_are_not():
    real = spectrograms(60, 0)
    real[1] = real[0]
    noisy = real[:10] + spectrograms(10, 1, levels=np.zeros(4)) + np.euler_gamma
    for copies in (real[:10], noisy, uniform_filter(real[:10], (1, 2, 1))):
        found = likeness.neighbours(copies, real)
        assert (found.copies, found.nearest[2:].tolist()) == (10, list(range(2, 10)))
    assert likeness.neighbours(spectrograms(60, 2), real).copies == 0


def test_collapse_is_found_under_fresh_speckle():
    real = spectrograms(100, 0)
    assert not likeness.variety(spectrograms(100, 1), real).collapsed
    assert likeness.variety(spectrograms(100, 1, levels=np.zeros(4)), real).collapsed
    two_modes = [spectrograms(50, 1, levels=np.full(4, level)) for level in (-0.6, 0.6)]
    variety = likeness.variety(np.concatenate(two_modes), real)
    assert (variety.spread > 0.8, variety.collapsed) == (True, True)


@pytest.mark.parametrize("label", [0, 1])
def test_lime_finds_the_patch_that_a_classifier_reads(label):
    image = np.random.default_rng(0).normal(size=(64, 64)).astype(np.float32)
    image[44:52, 8:16] += 4

    def margins(inputs):
        return inputs[:, 0, 44:52, 8:16].std(axis=(1, 2)) * (2 * label - 1)

    heat = heat_map(image, margins, label, 60, 0)
    kept = mean_of_strongest(np.stack([heat, heat]))
    assert kept[44:52, 8:16].max() == heat.max() > 0
    assert not kept[:20, 40:].any()


def test_the_axes_name_the_electrode_and_frequency_of_a_rhythm(cohort):
    settings = make_settings(cohort, "cnn-paper")
    samples = fake_eeg(5)
    before = settings.front_end(Window(samples.astype(np.float32), 128))[0]
    samples[settings.electrodes.index("T5")] += 200 * np.sin(2 * np.pi * 50 * np.arange(640) / 128)
    image = settings.front_end(Window(samples.astype(np.float32), 128))[0] - before
    axes = Figure().subplots()
    left, right, bottom, top = Canvas(settings).draw(axes, image, "").get_extent()

    row, column = np.unravel_index(image.argmax(), image.shape)
    nearest = np.abs(axes.get_xticks() - left - (right - left) * (column + 0.5) / 128).argmin()
    assert axes.get_xticklabels()[nearest].get_text() == "T5"
    assert bottom + (top - bottom) * (row + 0.5) / 128 == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize("split", ["window", "subject"])
def test_a_study_holds_out_what_it_does_not_train_on(cohort, tmp_path, split):
    study = start_study(cohort, tmp_path / "study", preset="smoke", split=split)
    train, test = (
        {image.tobytes() for label in (0, 1) for image in spectrograms_of(side, label)}
        for side in (study.train, study.test)
    )
    assert train.isdisjoint(test)
    assert (len(train | test), len(study.test_windows.labels)) == (40, len(test))


def test_one_command_writes_the_report_and_later_adds_what_was_left_out(
    cohort, tmp_path, monkeypatch
):
    out = tmp_path / "study"
    monkeypatch.setattr(superpixels, "_superpixels", lambda image: (image[..., 0] > -6).astype(int))

    def judge(*more):
        arguments = ["judge-synthetic", str(cohort), "--preset", "smoke", "--out", str(out), *more]
        outcome = CliRunner().invoke(cli, arguments)
        assert outcome.exit_code == 0, outcome.output
        return outcome.stderr, json.loads((out / "summary.json").read_text())["generators"]

    with monkeypatch.context() as patch:
        # Drawing is the slow part.
        patch.setattr("training.studies.synthetic.judge.embed", lambda *_: "")
        progress, first = judge("--generator", "vae", "--no-sweep")
    assert (list(first), first["vae"]["sweep"]) == (["vae"], [])
    assert "A window split leaks" in progress

    kept = {
        path: path.stat().st_mtime_ns for path in out.rglob("*") if path.suffix in (".pt", ".npz")
    }
    _, both = judge()
    assert both["vae"] | {"sweep": []} == first["vae"]
    assert len(kept) > 4
    assert {path: path.stat().st_mtime_ns for path in kept} == kept
    assert [row["added"] for row in both["wgan"]["sweep"]] == [[3, 2], [5, 4]]
    page = (out / "report.html").read_text()
    assert page.count("data:image/png") == 5
    assert f"{both['wgan']['train_synthetic_test_real']['accuracy']:.1%}" in page
