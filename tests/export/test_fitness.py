import pytest

from device.electrodes import TEN_TEN, TEN_TWENTY
from export.fitness import why_not_on_device
from training.fitting.settings import Settings
from training.registry.rows import MODELS


def settings(name, preset, electrodes):
    return Settings(name, preset, MODELS[name].recipe(preset), "", electrodes, 250, "")


@pytest.mark.parametrize("preset", ["cpu", "paper"])
def test_at_full_size_only_four_models_are_kept_from_the_device(preset):
    kept = {name for name in MODELS if why_not_on_device(settings(name, preset, TEN_TWENTY))}
    assert kept == {"cnn-lstm", "transformer", "googlenet-knn", "googlenet-tree"}


def test_an_input_too_large_for_a_bundle_is_known_beforehand():
    reason = why_not_on_device(settings("gaf-fft-cnn", "cpu", TEN_TEN[:64]))
    assert "64 electrodes" in reason
    assert "too much memory" in reason
