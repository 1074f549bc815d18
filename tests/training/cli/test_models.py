from dataclasses import replace

from click.testing import CliRunner

from device.bundle import catalog
from training.cli.models import command
from training.studies.leaderboard import stored


def listed():
    return " ".join(CliRunner().invoke(command, catch_exceptions=False).stdout.split())


def test_a_model_has_one_accuracy_with_its_cohort():
    cospectra = listed().partition("cospectra (default")[2].partition("cospectra-14")[0]
    accuracy = catalog.find_bundle("cospectra").card["measured"]["accuracy"]
    own, _, findings = cospectra.partition("equipment-confound")
    assert own.count("unseen subjects") == 1
    assert "placement-confound" in findings
    assert f"{accuracy:.1%} of" in cospectra
    assert "unseen subjects of moscow" in cospectra


def test_findings_are_shown_and_a_model_without_figures_says_so(monkeypatch, tmp_path):
    bundle = catalog.find_bundle("cospectra")
    findings = [{"code": "site-confound", "message": "Two \x1b[2Jsites."}]
    bundle = replace(bundle, card=bundle.card | {"findings": findings})
    monkeypatch.setattr(catalog, "find_bundle", lambda _name: bundle)
    monkeypatch.setattr(stored, "PUBLISHED", tmp_path / "none.json")
    assert r"site-confound: Two \x1b[2Jsites." in listed()
    assert "No published figures" in listed()
