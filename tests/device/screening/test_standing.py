import shutil

import numpy as np
import pytest

from device import Screener
from device.bundle import catalog, false_alarms
from device.electrodes import MOSCOW
from device.simulate import simulate, write_simulation
from tests.bundles import with_card
from tests.device.sources.forms import write_edf
from tests.eeg import fake_eeg, write_eea

SITE = {"code": "site-confound", "message": "The site goes with the label."}
EQUIPMENT = {"code": "equipment-confound", "message": "The amplifier goes with the label."}


def auc_from(low):
    return {"intervals": {"accuracy": [0.4, 1], "auc": [low, 1]}}


def screen(model, samples=None, **options):
    samples = fake_eeg(20) if samples is None else samples
    return Screener(model, explain=False, **options).diagnose(samples, channels=MOSCOW, rate=128)


def codes(notes):
    return [note.code for note in notes]


@pytest.fixture(scope="module")
def patient():
    return simulate(catalog.find_bundle("cospectra").model, 30)


def test_a_bundled_model_gives_verdicts_only_on_its_own_formats(patient, tmp_path):
    screener = Screener(explain=False)
    eea, edf = write_eea(tmp_path / "a.eea", patient), tmp_path / "a.edf"
    write_edf(edf, patient)
    simulated = write_simulation(tmp_path / "s.edf", catalog.find_bundle("cospectra").model, 30)
    exam = screener.start(MOSCOW, 128, source="a.eea")
    exam.push(patient)

    for result in (screener.diagnose(eea), screener.diagnose(simulated, start=2)):
        assert (result.verdict, result.model.validated) == ("schizophrenia-like", True)
    for result in (
        screener.diagnose(edf),
        screener.diagnose(eea, rate=160),
        screener.diagnose(eea, channels=MOSCOW[::-1]),
        screen(None, patient),
        exam.finish(),
    ):
        assert (result.verdict, result.reasons[0].code) == ("inconclusive", "not-validated")
        assert not result.model.gives_verdicts
        assert result.to_dict()["probability"] is not None


def test_trust_gives_the_verdict_and_quotes_the_false_alarms(patient):
    result = screen("cospectra", patient, trust_model=True)
    ill = sum(c["schizophrenia-like"] for c in false_alarms.counts(result.model.sha256).values())
    assert (result.verdict, result.warnings[0].code) == ("schizophrenia-like", "trusted-model")
    assert f"called {ill} schizophrenia-like" in result.warnings[0].message
    assert (result.model.validated, result.model.gives_verdicts) == (False, True)


def test_a_copy_given_by_path_stands_on_its_own_measurement(patient, tmp_path):
    copy = shutil.copy(catalog.FOLDER / "cospectra.szm", tmp_path)
    assert screen(copy, patient).verdict == "schizophrenia-like"


@pytest.mark.parametrize(
    ("card", "reason"),
    [
        ({"measured": {"patients": 9}}, "not-validated"),
        ({"measured": {"controls": 9}}, "not-validated"),
        ({"measured": auc_from(0.5)}, "not-validated"),
        ({"findings": [SITE]}, "site-confound"),
    ],
)
def test_a_model_that_its_own_card_faults_gives_no_verdict_unless_trusted(tmp_path, card, reason):
    model = with_card(tmp_path / "m.szm", **card)
    result, trusted = screen(model), screen(model, trust_model=True)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", [reason])
    assert result.reasons[0].message.startswith("This model")
    assert (trusted.verdict, trusted.warnings[0].code) == ("control-like", "trusted-model")
    assert result.reasons[0].message in trusted.warnings[0].message
    assert "minute" not in " ".join(note.message for note in screen(model, fake_eeg(8)).reasons)


@pytest.mark.parametrize(
    ("card", "warnings"),
    [
        ({"measured": {"patients": 10, "controls": 10} | auc_from(0.51)}, []),
        ({"findings": [EQUIPMENT]}, ["equipment-confound"]),
        ({"measured": None}, ["never-measured"]),
        ({"measured": None, "format": 1}, ["never-measured"]),
        ({"measured": {"patients": 3} | auc_from(0.2), "format": 1}, []),
    ],
)
def test_other_bundles_give_verdicts_with_what_their_card_warns_of(tmp_path, card, warnings):
    result = screen(with_card(tmp_path / "m.szm", **card))
    assert (result.verdict, codes(result.warnings)) == ("control-like", warnings)


def test_no_note_gives_away_an_unvalidated_probability(patient):
    control = simulate(catalog.find_bundle("cospectra").model, 30, like="control")
    between = np.hstack([patient, control])
    assert "near-threshold" in codes(screen(None, between, trust_model=True).reasons)
    assert "near-threshold" not in codes(screen(None, between).reasons)
