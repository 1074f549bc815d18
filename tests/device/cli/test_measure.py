import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner

from device.bundle import ReferenceBundle, save_bundle
from device.cli import cli
from device.electrodes import TEN_TWENTY
from tests.device.measures.signals import MUSE, planted, reference


def write(path, names, **settings):
    samples = planted(names, **{"seconds": 24} | settings)
    np.savetxt(path, samples.T, "%.3f", ",", header=",".join(names), comments="")
    return path


def run(*arguments, command="measure"):
    return CliRunner().invoke(cli, [command, "--rate", "128", *map(str, arguments)])


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("muse.csv", MUSE, peak_hz=9)


def test_a_headband_that_diagnose_refuses_gets_measures_and_a_report(tmp_path):
    assert run("muse.csv", command="diagnose").exit_code == 2
    found = json.loads(run("muse.csv", "--json", "--report", "muse.html").stdout)
    assert found["measures"]["alpha_peak_hz"] == pytest.approx(9, abs=0.25)
    assert found["measures"]["percentiles"] is None
    assert set(found["electrodes"]) == set(found["measures"]["power"]) == set(MUSE)
    assert "Clean traces" in (tmp_path / "muse.html").read_text()


def test_a_part_of_a_file_can_be_measured():
    assert "muse.csv: 10 of 10 s clean" in run("muse.csv", "--start", 4, "--seconds", 10).stdout


def test_a_bundles_reference_gives_percentiles_to_recordings_like_its_own(tmp_path):
    save_bundle(ReferenceBundle("lab", {}, reference()), tmp_path / "lab.szm")
    write("cap.csv", TEN_TWENTY, peak_hz=8)
    text = " ".join(run("cap.csv", "muse.csv", "--model", "lab.szm").stdout.split())
    assert "among 20 healthy people aged 20 to 45: alpha peak below the 5th" in text
    assert "not a diagnosis" in text
    assert "There are no percentiles: the reference rests on 19 electrodes" in text


def test_a_reference_alone_gives_diagnose_a_report_with_ranges_and_no_model_card(tmp_path):
    save_bundle(ReferenceBundle("lab", {}, reference()), tmp_path / "lab.szm")
    write("cap.csv", TEN_TWENTY)
    run("cap.csv", "--model", "lab.szm", "--report", "cap.html", command="diagnose")
    html = (tmp_path / "cap.html").read_text()
    assert "Reference range" in html
    assert "no classifier" in html
    assert "Model card" not in html


def test_the_table_has_a_row_for_every_file_and_its_text_stays_text(tmp_path):
    write("=cap.csv", TEN_TWENTY)
    write("ecg.csv", ["ECG", "Cz"])
    outcome = run("muse.csv", "ecg.csv", "=cap.csv", "--csv", "out.csv", "--json")
    muse, refused, cap = read(tmp_path / "out.csv")
    assert outcome.exit_code == 2
    assert "has one scalp electrode" in refused["error"]
    assert (cap["source"], cap["power_AF7_alpha"], muse["power_O1_alpha"]) == ("'=cap.csv", "", "")
    measures = json.loads(outcome.stdout.splitlines()[1])["measures"]
    assert float(cap["power_O1_alpha"]) == measures["power"]["O1"]["alpha"]
    assert float(cap["asymmetry_F4_F3_theta"]) == measures["asymmetry"]["F4-F3"]["theta"]


def test_diagnose_writes_the_same_measures_with_reasons_beside_the_probability(tmp_path):
    write("cap.csv", TEN_TWENTY)
    run("cap.csv", "--csv", "out.csv")
    (alone,) = read(tmp_path / "out.csv")
    run("cap.csv", "--csv", "out.csv", "--no-explain", command="diagnose")
    (screened,) = read(tmp_path / "out.csv")
    assert list(screened)[3:5] == ["probability", "reasons"]
    assert "not-validated" in screened["reasons"]
    assert float(screened["power_Fp1_beta"]) == pytest.approx(float(alone["power_Fp1_beta"]), 1e-3)


@pytest.mark.parametrize("target", ["muse.csv", "other.csv"])
def test_the_table_never_overwrites_a_recording(tmp_path, target):
    write("other.csv", MUSE)
    before = (tmp_path / target).read_bytes()
    assert "would overwrite" in run("--csv", target, "muse.csv").stderr
    assert (tmp_path / target).read_bytes() == before
