import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import szscreen
from device.bundle import load_bundle
from device.cli import cli
from tests.eeg import fake_eeg
from training.registry.rows import MODELS

MUSE = ("TP9", "AF7", "AF8", "TP10")


def write_person(path, seed, theta):
    path.parent.mkdir(exist_ok=True)
    samples = fake_eeg(25, seed=seed, n_channels=4, theta=theta)
    np.savetxt(path, samples.T, "%.2f", ",", header=",".join(MUSE), comments="")
    return path


def write_clinic(folder, labels, *, theta=3.0, seed=0):
    rows = ["path,subject,label,rate,age,sex"]
    for i, label in enumerate(labels):
        write_person(folder / f"{i}.csv", seed + i, theta * label)
        rows.append(f"{i}.csv,person-{i},{label},128,{20 + i},{'FM'[i // 2 % 2]}")
    (folder / "manifest.csv").write_text("\n".join(rows))
    return folder


def screen(bundle, tmp_path, theta):
    person = write_person(tmp_path / "new.csv", 999, theta)
    return szscreen.Screener(bundle, explain=False).diagnose(person, rate=128)


@pytest.fixture
def quick(monkeypatch):
    """One repeat, where a cohort this small would get five."""

    monkeypatch.setitem(MODELS, "auto", replace(MODELS["auto"], enough_tests=1))


WITHOUT_TORCH = """
import sys
from device.cli import main
try:
    main()
finally:
    assert not {"torch", "onnx", "matplotlib", "distributed"} & sys.modules.keys()
"""


def test_a_clinic_gets_its_own_model_in_one_command_without_torch(tmp_path):
    folder = write_clinic(tmp_path / "cohort", [0] * 20 + [1] * 12)
    bundle, name = tmp_path / "lab.szm", "St <b>Anne</b>"
    words = ["adapt", folder, "--out", bundle, "--name", name, "--json"]
    done = subprocess.run([sys.executable, "-c", WITHOUT_TORCH, *words], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()

    *progress, last = map(json.loads, done.stdout.splitlines())
    assert {line["type"] for line in progress} == {"progress"}
    assert (last["type"], last["bundle"], last["validated"]) == ("adapted", str(bundle), True)
    assert (last["subjects"], last["reference"], last["auc"]) == (32, 20, 1)
    assert 0.5 < last["auc_interval"][0] < 0.95
    assert last["chosen"] in ("slowing", "bands", "cospectra")
    assert "age-confound" in [finding["code"] for finding in last["findings"]]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cohort", "lab.html", "lab.szm"]

    page = (tmp_path / "lab.html").read_text()
    assert ("Learning curve" in page, "By sex" in page, "<b>Anne" in page) == (True, True, False)
    assert load_bundle(bundle).card["cohort"]["ages"] == [20, 51]
    assert b"person-" not in bundle.read_bytes()
    result = screen(bundle, tmp_path, theta=3)
    assert (result.model.name, result.verdict) == (name, "schizophrenia-like")
    assert "age-confound" in [warning.code for warning in result.warnings]
    assert result.to_dict()["measures"]["percentiles"]["theta_alpha_ratio"] >= 90


def test_a_cohort_that_shows_nothing_gets_an_honest_not_yet(tmp_path, quick):
    folder = write_clinic(tmp_path / "lab", [0, 1] * 11, theta=0)
    adapted = szscreen.adapt(folder, tmp_path / "lab.szm")

    assert (adapted.validated, adapted.auc_interval[0] < 0.5) == (False, True)
    said = " ".join(adapted.conclusion)
    assert ("more patients would settle" in said, "flatters" in said) == (True, True)
    result = screen(tmp_path / "lab.szm", tmp_path, theta=0)
    assert (result.verdict, result.reasons[0].code) == ("inconclusive", "not-validated")


def test_people_labelled_by_their_site_get_no_verdicts(tmp_path, quick):
    sites = [write_clinic(tmp_path / f"site{k}", [k] * 10, seed=100 * k) for k in (0, 1)]
    adapted = szscreen.adapt(sites, tmp_path / "lab.szm")

    assert (adapted.auc, adapted.validated) == (1, False)
    assert "site-confound" in [finding["code"] for finding in adapted.findings]
    assert screen(tmp_path / "lab.szm", tmp_path, theta=3).reasons[0].code == "site-confound"
    with pytest.raises(szscreen.InputError, match="the label goes with the site"):
        szscreen.adapt(sites, tmp_path / "lab.szm", split="site")


@pytest.mark.parametrize("patients", [0, 1])
def test_controls_alone_give_percentiles_and_no_verdict(tmp_path, patients):
    folder = write_clinic(tmp_path / "lab", [0] * 20 + [1] * patients)
    adapted = szscreen.adapt(folder, tmp_path / "lab.szm")

    assert (adapted.validated, adapted.chosen, adapted.auc) == (False, None, None)
    assert "percentiles among 20 controls" in (tmp_path / "lab.html").read_text()
    result = screen(tmp_path / "lab.szm", tmp_path, theta=3)
    assert (result.verdict, result.probability) == ("inconclusive", None)
    assert result.to_dict()["measures"]["percentiles"]["theta_alpha_ratio"] >= 90


def test_a_control_who_is_filed_twice_counts_once(tmp_path):
    folder = write_clinic(tmp_path / "lab", [0] * 20)
    (folder / "1.csv").write_bytes((folder / "0.csv").read_bytes())
    with pytest.raises(szscreen.InputError, match="too few are distinct"):
        szscreen.adapt(folder, tmp_path / "lab.szm")


def test_what_an_untidy_cohort_loses_is_said_with_its_cause(tmp_path, quick):
    folder = write_clinic(tmp_path / "lab", [0, 1] * 4)
    rows = [(folder / f"{i}.csv").read_text().splitlines() for i in range(4)]
    (folder / "0.csv").write_text("\n".join(row.rpartition(",")[0] for row in rows[0]))
    (folder / "1.csv").write_text("\n".join(rows[1][:400]))
    (folder / "3.csv").write_text("\n".join(rows[2]))
    adapted = szscreen.adapt(folder, tmp_path / "lab.szm")

    page = (tmp_path / "lab.html").read_text()
    assert "without TP10, which most recordings have, but not those of person-0." in page
    assert "person-1 (no usable stretch of 5 s)" in page
    assert "so a label is wrong" in str(adapted.findings)


def test_an_electrode_that_is_dead_in_every_recording_is_named(tmp_path):
    folder = write_clinic(tmp_path / "lab", [0, 1] * 2)
    for path in folder.glob("?.csv"):
        samples = np.loadtxt(path, delimiter=",", skiprows=1) * [1, 0, 1, 1]
        np.savetxt(path, samples, "%.2f", ",", header=",".join(MUSE), comments="")
    with pytest.raises(szscreen.InputError, match=r"flat at AF7.*--electrodes"):
        szscreen.adapt(folder, tmp_path / "lab.szm")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--out", "lab.szm"], "A reference needs 20 controls"),
        (["--out", "lab/manifest.csv"], "is not a bundle"),
        (["--out", "absent/lab.szm"], "does not exist"),
        (["--out", "lab.szm", "--report", "lab/0.csv"], "is not a report"),
        (["--out", "lab.szm", "--name", " "], "printable characters"),
        (["--out", "lab.szm", "--model", "best"], "no model called"),
    ],
)
def test_what_cannot_work_is_refused_and_nothing_is_written(tmp_path, monkeypatch, flags, cause):
    write_clinic(tmp_path / "lab", [0, 0, 0])
    monkeypatch.chdir(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    outcome = CliRunner().invoke(cli, ["adapt", "lab", *flags])
    assert (outcome.exit_code, cause in outcome.stderr) == (2, True), outcome.output
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before
