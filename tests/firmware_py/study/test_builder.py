"""The build's life, with a stand-in for ``szscreen adapt``. The page's test runs the real one."""

import sys
from pathlib import Path

import pytest

from firmware_py.control.states import State
from firmware_py.study import builder
from tests.bundles import tiny_bundle
from tests.firmware_py.rig import (
    client_of,
    open_appliance,
    stored_bytes,
    upload_person,
    wait_for,
    write_config,
)

FINISHES = """
shutil.copy({bundle!r}, "model.szm")
open("model.html", "w").write("<p>A report")
print("a library's chatter")
conclusion = ["It works.", "Next: szscreen diagnose FILE --model model.szm"]
print(json.dumps(dict(type="adapted", validated=True, conclusion=conclusion)))
"""
HANGS = """
worker = subprocess.Popen(["sleep", "600"])
print(json.dumps(dict(type="progress", stage="Fitting", done=worker.pid, total=0)), flush=True)
worker.wait()
"""


@pytest.fixture
def adapt_does(monkeypatch, tmp_path):
    def use(script):
        bundle = str(tiny_bundle(tmp_path / "built.szm", name="built"))
        code = "import json, os, shutil, subprocess, sys\n" + script.format(bundle=bundle)
        monkeypatch.setattr(builder, "ADAPT", (sys.executable, "-S", "-c", code))

    return use


@pytest.fixture
def appliance(build, tmp_path):
    appliance = build()
    upload_person(client_of(appliance), tmp_path, 1, "control", subject="forget-me")
    return appliance


def built(client):
    assert client.post("/api/adapt").status_code == 202
    wait_for(lambda: not client.get("/api/state").json()["building"])
    return client.get("/api/study").json()


def hanging_worker(client):
    client.post("/api/adapt")
    return wait_for(lambda: client.get("/api/state").json()["building"]["done"])


def has_ended(pid):
    try:
        return ") Z" in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return True


def test_a_model_is_used_only_once_installed_and_can_be_rolled_back(appliance, adapt_does):
    client = client_of(appliance)
    assert client.post("/api/models/install").status_code == 409
    adapt_does(FINISHES)
    study = built(client)
    sha256 = study["candidate"]["sha256"]
    assert (study["model"]["name"], study["candidate"]["conclusion"]) == ("tiny", ["It works."])
    assert client.get(f"/api/models/{sha256}/report.html").text == "<p>A report"

    assert client.post("/api/models/install", json={"sha256": "0" * 64}).status_code == 409
    model = client.post("/api/models/install", json={"sha256": sha256}).json()["model"]
    assert (model["name"], model["built_here"], model["sha256"]) == ("built", True, sha256)
    assert client.post("/api/models/rollback").json()["model"]["name"] == "tiny"


def test_a_model_that_fails_its_self_test_is_not_installed(appliance, adapt_does):
    client = client_of(appliance)
    adapt_does(FINISHES + "os.truncate('model.szm', 100)")
    built(client)
    assert "is unchanged" in client.post("/api/models/install").json()["error"]
    assert client.get("/api/study").json()["model"]["name"] == "tiny"


def test_screening_a_person_that_the_model_learnt_from_says_so(appliance, adapt_does, tmp_path):
    client, [old] = client_of(appliance), appliance.store.exams()
    path = f"/api/exams/{old.id}"
    before = client.get(path).json()
    adapt_does(FINISHES)
    built(client)
    client.post("/api/models/install")

    def says_so(result):
        return "trained-on-subject" in [note["code"] for note in result["warnings"]]

    client.patch(path, json={"subject": "renamed"})
    after = client.post(f"{path}/screen").json()
    assert after["result"] == before["result"]
    assert says_so(after["screenings"][0]["result"])
    assert "trained on this person" in client.get(f"{path}/report.html?screening=1").text
    assert says_so(upload_person(client, tmp_path, 2, None, 6, subject="Renamed")["result"])
    stranger = upload_person(client, tmp_path, 3, None, 6)
    assert not says_so(stranger["result"])
    named = client.patch(f"/api/exams/{stranger['id']}", json={"subject": "renamed"}).json()
    assert named["trained_on"]

    client.delete(path)
    assert b"forget-me" not in stored_bytes(tmp_path / "store")


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("sys.exit('Note.\\nError: Too few people.')", "Too few people."),
        ("os.kill(os.getpid(), 9)", "was killed"),
        ("1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_failure_is_explained_and_keeps_the_last_model(appliance, adapt_does, script, cause):
    adapt_does(FINISHES)
    candidate = built(client_of(appliance))["candidate"]
    adapt_does(script)
    study = built(client_of(appliance))
    assert (study["build"]["status"], study["candidate"]) == ("failed", candidate)
    assert cause in study["build"]["problem"]


def test_a_build_and_an_exam_never_overlap_and_a_cancel_leaves_nothing(appliance, adapt_does):
    client = client_of(appliance)
    adapt_does(HANGS)
    client.post("/api/fit")
    assert client.post("/api/adapt").status_code == 409
    client.post("/api/stop")
    worker = hanging_worker(client)
    assert client.post("/api/fit").status_code == client.post("/api/adapt").status_code == 409

    assert client.delete("/api/adapt").json()["build"]["status"] == "cancelled"
    wait_for(lambda: has_ended(worker))
    assert not list(appliance.store.scratch.iterdir())
    worker = hanging_worker(client)
    appliance.press()
    assert appliance.state is State.FITTING
    wait_for(lambda: has_ended(worker))


def test_a_build_that_the_service_did_not_outlive_is_announced(tmp_path, adapt_does):
    adapt_does(HANGS)
    with open_appliance(write_config(tmp_path)) as appliance:
        upload_person(client_of(appliance), tmp_path, 1, "control", 6)
        hanging_worker(client_of(appliance))
    with open_appliance(tmp_path / "config.toml") as appliance:
        assert appliance.study.to_dict()["build"]["status"] == "interrupted"


def test_without_the_extra_it_says_what_to_install(appliance, monkeypatch):
    monkeypatch.setattr(builder, "find_spec", lambda _: None)
    client = client_of(appliance)
    assert "[adapt]" in client.get("/api/study").json()["cannot_build"]
    assert "[adapt]" in client.post("/api/adapt").json()["error"]
