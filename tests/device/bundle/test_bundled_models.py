"""The models that ship, held to what the docs say of them."""

import numpy as np
import pytest

from device import Screener
from device.bundle import catalog, false_alarms
from device.electrodes import MOSCOW
from device.simulate import simulate
from tests.eeg import DATA, needs_data

CYTON = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
DAISY = [*CYTON, "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4"]


def screen(screener, samples, channels=MOSCOW, rate=128):
    exam = screener.start(channels, rate)
    exam.push(samples)
    return exam.finish()


def test_the_bundles_are_small():
    assert sum(path.stat().st_size for path in catalog.FOLDER.iterdir()) < 10_000_000
    for name in catalog.bundled_names():
        graphs = catalog.find_bundle(name).graphs
        assert set(graphs) == {"onnx", "tflite"}
        assert max(map(len, graphs.values())) <= 1_500_000


@pytest.mark.parametrize("name", catalog.bundled_names())
def test_both_back_ends_give_one_answer(name):
    model = catalog.find_bundle(name).model
    samples = simulate(model, 15)
    onnx, tflite = (
        screen(Screener(name, backend=backend, explain=False), samples, model.electrodes)
        for backend in ("onnx", "tflite")
    )
    assert (onnx.model.backend, tflite.model.backend) == ("onnx", "tflite")
    assert onnx.probability == pytest.approx(tflite.probability, abs=0.03)
    assert ("model-weakness" in [note.code for note in onnx.warnings]) == (name == "cnn-paper")


@pytest.mark.parametrize(
    ("channels", "name"), [(MOSCOW, "cospectra"), (DAISY, "cospectra-14"), (CYTON, "cospectra-6")]
)
def test_each_headset_gets_its_own_model_and_that_models_accuracy(channels, name):
    chosen = Screener().start(channels, 250).finish().to_dict()["model"]
    assert chosen["name"] == name
    assert chosen["subject_accuracy"] == catalog.find_bundle(name).card["measured"]["accuracy"]


@pytest.mark.parametrize("name", catalog.bundled_names())
@pytest.mark.parametrize("colour", ["white", "brown"])
def test_noise_is_inconclusive(name, colour):
    noise = np.random.default_rng(0).standard_normal((16, 25 * 128))
    samples = noise if colour == "white" else noise.cumsum(axis=1)
    assert (
        screen(Screener(name, explain=False, trust_model=True), samples).verdict == "inconclusive"
    )


@pytest.mark.parametrize("name", catalog.bundled_names())
def test_its_false_alarms_were_counted_for_this_very_file(name):
    counts = false_alarms.counts(catalog.find_bundle(name).sha256)
    assert counts, "Run scripts/count_false_alarms.py, as docs/models.md says."


@needs_data
@pytest.mark.parametrize("clinic", ["kyiv", "thessaloniki", "budapest"])
def test_other_clinics_get_no_verdict(clinic):
    for name in catalog.bundled_names():
        result = Screener(name, explain=False).diagnose(
            min((DATA / clinic).glob("*.edf")), seconds=6
        )
        assert (result.verdict, result.reasons[0].code) == ("inconclusive", "not-validated")


@needs_data
@pytest.mark.parametrize("name", catalog.bundled_names())
def test_the_device_recognises_recordings_that_a_model_was_trained_on(name):
    """No measure of accuracy: it shows that the device feeds a model what training did."""
    screener = Screener(name, explain=False)
    control, patient = (
        np.mean([screener.diagnose(path).probability for path in sorted(folder.iterdir())[:3]])
        for folder in (DATA / "moscow" / "norm", DATA / "moscow" / "sch")
    )
    assert control < 0.5 < patient
