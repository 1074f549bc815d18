import numpy as np
import pytest

from device.bench import desktop, suite
from device.bench.text import Layout
from device.frontends import Spectrogram
from device.signal.window import Window
from tests.eeg import fake_eeg
from training.bench.baseline import PaperBaseline, spectrogram_image
from training.bench.loops import training_loops

SAMPLES = np.float32(fake_eeg(5) + np.random.default_rng(0).standard_normal((16, 640)))


def test_the_baseline_makes_the_same_image_as_the_device():
    ours = Spectrogram(16, 128, 5)(Window(SAMPLES, 128))
    np.testing.assert_allclose(spectrogram_image(SAMPLES, 128)[0], ours, atol=5e-3)


def test_every_pipeline_gives_the_same_probability():
    first, *others = (pipeline(SAMPLES) for pipeline in PaperBaseline(128).pipelines.values())
    assert 0.01 < first < 0.99
    assert others == pytest.approx([first] * 2, abs=1e-4)


def test_the_training_profile_goes_from_the_plain_loop_to_ours(monkeypatch):
    assert desktop.load("loops") is training_loops
    monkeypatch.setattr(desktop, "load", lambda _: lambda: training_loops(batch_size=1, steps=1))

    _, plain, *_, ours = suite.measure_training(suite.QUICK)

    assert (plain["loop"], plain["speedup"]) == ("plain float32", 1)
    assert ours["speedup"] == pytest.approx(plain["window_ms"] / ours["window_ms"])
    assert "szscreen train" in Layout().render(ours)
