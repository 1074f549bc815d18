import edfio
import numpy as np
import pytest
from scipy.signal import csd

from device import InputError, Screener
from device.bundle.catalog import DEFAULTS, find_bundle
from device.signal.spectra import unpack
from device.simulate import simulate, write_simulation


@pytest.fixture(scope="module")
def model():
    return find_bundle("cospectra").model


def test_it_is_seeded_and_of_an_ordinary_size(model):
    samples = simulate(model, 10)
    assert samples.shape == (16, 1280)
    assert 5 < samples.std() < 50
    assert np.array_equal(samples, simulate(model, 10))
    assert not np.allclose(samples, simulate(model, 10, seed=1))


@pytest.mark.parametrize(("label", "like"), enumerate(["control", "schizophrenia"]))
def test_it_has_the_cross_spectrum_of_its_class(model, label, like):
    samples = simulate(model, 300, like=like)
    samples -= samples.mean(axis=0)
    hz, found = csd(samples, samples[:, None], fs=128, nperseg=512)
    found = found[..., (hz >= 7.5) & (hz < 12.5)].sum(axis=-1)
    wanted = unpack(model.class_spectra[label, 8:13]).sum(axis=0)
    np.testing.assert_allclose(found / found.trace(), wanted / wanted.trace(), atol=0.01)


@pytest.mark.parametrize("name", DEFAULTS)
@pytest.mark.parametrize("like", ["control", "schizophrenia"])
def test_a_default_model_finds_it_clean_and_gives_the_verdict(name, like, tmp_path):
    path = write_simulation(tmp_path / "simulated.edf", find_bundle(name).model, like=like)
    result = Screener(name, explain=False).diagnose(path)
    assert result.verdict == f"{like}-like"
    findings = {finding["code"] for finding in result.model.card.get("findings", ())}
    assert (result.windows_used, {note.code for note in result.warnings}) == (56, findings)


def test_the_file_holds_the_samples_and_says_what_they_are(model, tmp_path):
    edf = edfio.read_edf(write_simulation(tmp_path / "simulated.edf", model, 10))
    assert edf.labels == model.electrodes
    assert edf.patient.code == "simulated"
    np.testing.assert_allclose([s.data for s in edf.signals], simulate(model, 10), atol=0.01)


@pytest.mark.parametrize("wrong", [{"like": "patient"}, {"seconds": 0}, {"seconds": np.nan}])
def test_a_wrong_request_is_refused(model, wrong):
    with pytest.raises(InputError, match="Cannot simulate"):
        simulate(model, **wrong)
