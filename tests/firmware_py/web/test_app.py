import csv
import datetime
import io
import re
from pathlib import Path

import edfio
import pytest

from device import Screener
from device.electrodes import MOSCOW
from firmware_py.web.app import create_app
from firmware_py.web.events import EventHub
from tests.eeg import fake_eeg
from tests.firmware_py.rig import (
    client_of,
    run_exam,
    stored_bytes,
    upload_person,
    wait_for,
    write_edf,
)

DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture
def client(build):
    return client_of(build(server={"max_upload_mb": 1}))


def upload(client, content, **fields):
    return client.post("/api/exams", params=fields, content=content)


def test_every_route_and_key_is_documented(build):
    appliance, manual = build(), (DOCS / "api.md").read_text()
    for route in create_app(appliance, EventHub()).routes:
        for method in route.methods - {"HEAD"} if route.path.startswith("/api/") else ():
            assert f"`{method} {route.path}`" in manual
    for key in [*appliance.snapshot(), *run_exam(client_of(appliance)), *appliance.study.to_dict()]:
        assert f"`{key}`" in manual


def test_a_command_out_of_turn_is_a_conflict(client):
    for command in ("start", "stop", "dismiss", "label"):
        answer = client.post(f"/api/{command}")
        assert (answer.status_code, "The state is idle" in answer.json()["error"]) == (409, True)


@pytest.mark.parametrize(
    "body",
    [b"{", b"[]", b"\xff", b'{"subjet": ""}', b'{"subject": 7}', b'{"notes": "\\ud800"}'],
)
def test_a_bad_body_is_refused_in_words_and_changes_nothing(client, body):
    answer = client.post("/api/fit", content=body)
    assert (answer.status_code, answer.json()["error"].endswith(".")) == (400, True)
    assert client.get("/api/state").json()["state"] == "idle"


def test_an_exam_that_does_not_exist_is_not_found(client):
    for tail in ("x", "x/report.html", "..%2Fexams.sqlite3/recording.bdf", "' OR 1=1 --"):
        answer = client.get(f"/api/exams/{tail}")
        assert (answer.status_code, "error" in answer.json()) == (404, True)


def test_typed_text_stays_text_in_sql_the_report_and_the_csv(client):
    subject, notes = "=1+1'); DROP TABLE exams;--", '<b id="x">é</b>;@SUM(A1)\n-2'
    exam = run_exam(client, subject=subject, notes=notes)
    assert (exam["subject"], exam["notes"]) == (subject, notes)
    report = client.get(f"/api/exams/{exam['id']}/report.html").text
    assert "<b id" not in report
    assert "&lt;b id" in report

    text = client.get("/api/exams.csv").content.decode("utf-8-sig")
    [row] = csv.DictReader(io.StringIO(text))
    assert row["subject"].startswith("'=1+1")
    assert "é" in row["notes"]
    assert float(row["probability"]) == exam["probability"]
    assert not re.search(r'[,;\t\n]"?[=+@-]', text)


def test_an_upload_equals_diagnose_and_its_header_is_kept_nowhere(client, tmp_path):
    patient = edfio.Patient(name="Headername", birthdate=datetime.date(1971, 3, 9))
    path = write_edf(tmp_path / "in.edf", fake_eeg(30, seed=4), patient=patient)
    answer = upload(client, path.read_bytes(), name="../../=<i>.edf", subject="U1")
    exam = answer.json()

    assert (answer.status_code, exam["origin"], exam["source"]) == (201, "upload", "=<i>.edf")
    expected = Screener(tmp_path / "tiny.szm", explain=False).diagnose(path)
    assert exam["probability"] == pytest.approx(expected.probability)
    assert not re.search(rb"Headername|MAR-1971|<i>\.edf</", stored_bytes(tmp_path / "store"))
    assert not list(tmp_path.rglob("*<i>*"))
    assert not list((tmp_path / "store").rglob("upload*"))

    kept = client.get(f"/api/exams/{exam['id']}/recording.bdf").content
    assert upload(client, kept).json()["probability"] == pytest.approx(expected.probability, 0.01)


def test_an_upload_that_states_no_rate_is_asked_for_it(client):
    rows = [MOSCOW, *([f"{value:.2f}" for value in row] for row in fake_eeg(24).T)]
    content = "\n".join(map(",".join, rows)).encode()
    assert "the rate field" in upload(client, content, name="rest.csv").json()["error"]
    assert upload(client, content, name="rest.csv", rate=128).json()["verdict"] == "control-like"


@pytest.mark.parametrize("content", [b"", b"\x00\x01" * 300, b"0       " + b"x" * 999])
def test_a_bad_upload_is_named_as_the_user_knows_it_and_leaves_nothing(client, tmp_path, content):
    answer = upload(client, content, name="mine.edf")
    assert answer.status_code == 400
    assert "mine.edf" in answer.json()["error"]
    assert str(tmp_path) not in answer.json()["error"]
    assert client.get("/api/exams").json() == {"exams": []}


def test_an_upload_cannot_name_another_file_to_be_read(client, tmp_path):
    header = f"Brain Vision Data Exchange Header File Version 1.0\nDataFile={tmp_path}/rest.edf\n"
    answer = upload(client, header.encode(), name="rest.vhdr")
    assert (answer.status_code, "as EDF" in answer.json()["error"]) == (400, True)


def test_an_upload_over_the_limit_is_refused_with_or_without_a_length(client, tmp_path):
    for content in (b"x" * 1_000_001, iter([b"x" * 600_000] * 2)):
        answer = upload(client, content)
        assert (answer.status_code, "1 MB" in answer.json()["error"]) == (413, True)
    assert not list((tmp_path / "store").rglob("upload*"))


def test_an_upload_does_not_compete_with_a_recording(build, tmp_path):
    appliance = build(board={"speed": 0.1})
    appliance.fit()
    appliance.start()
    wait_for(appliance.store.exams)
    assert upload(client_of(appliance), (tmp_path / "rest.edf").read_bytes()).status_code == 409


def table(client):
    return list(
        csv.DictReader(io.StringIO(client.get("/api/exams.csv").content.decode("utf-8-sig")))
    )


def test_labels_are_set_before_an_exam_and_corrected_after_it_and_the_result_stays(client):
    exam = run_exam(client, subject="S1", age=31, sex="female")
    assert (exam["verdict"], exam["label"], exam["age"]) == ("schizophrenia-like", None, 31)
    path = f"/api/exams/{exam['id']}"
    report = client.get(f"{path}/report.html").text

    changed = client.patch(path, json={"label": "control", "age": None}).json()
    assert changed == exam | {"label": "control", "age": None}
    assert client.get(f"{path}/report.html").text == report
    assert client.patch(path, json={"subject": "<S2>"}).json()["result"] == exam["result"]
    assert client.get("/api/state").json()["subject"] == "<S2>"
    assert "report was made.</b> Subject: &lt;S2&gt;" in client.get(f"{path}/report.html").text

    [row] = table(client)
    assert (row["label"], row["sex"], row["clean_seconds"]) == ("control", "female", "24.0")
    assert float(row["theta_alpha_ratio"]) == exam["result"]["measures"]["theta_alpha_ratio"]


def test_a_bad_correction_is_refused_whole(client, tmp_path):
    exam = upload_person(client, tmp_path, 1, "control", seconds=6)
    path = f"/api/exams/{exam['id']}"
    for name, values in {
        "label": ["schizophrenia-like", 1, False, ["control"]],
        "age": [-1, 121, "old", True, "nan", [], 10**400],
        "sex": ["x", 0],
        "verdict": ["control-like"],
    }.items():
        for value in values:
            assert client.patch(path, json={"notes": "new", name: value}).status_code == 400
    assert client.get(path).json() == exam
    assert client.patch("/api/exams/none", json={}).status_code == 404


def test_the_list_is_paged_and_searched(client, tmp_path):
    for number, subject in enumerate(["Zoë 1", "100%", "ZOË 2"]):
        upload_person(client, tmp_path, number, "control" if number else None, 6, subject=subject)

    def subjects(**query):
        return [exam["subject"] for exam in client.get("/api/exams", params=query).json()["exams"]]

    assert subjects(limit=1, offset=1) == subjects(search="%") == ["100%"]
    assert subjects(search="zoë") == ["ZOË 2", "Zoë 1"]
    assert subjects(left_out="unlabelled") == ["Zoë 1"]
    for query in ("limit=-1", "offset=x", "left_out=why"):
        assert client.get(f"/api/exams?{query}").status_code == 400


@pytest.mark.parametrize("trusted", [False, True])
def test_a_bundled_model_gives_a_clinic_no_finding_unless_it_is_trusted(build, tmp_path, trusted):
    client = client_of(build(model={"name": None, "trust_model": trusted}))
    exam = upload_person(client, tmp_path, 1, None)
    [row], model = table(client), client.get("/api/study").json()["model"]

    assert exam["probability"] is not None
    assert exam["gives_verdicts"] == model["gives_verdicts"] == bool(row["probability"]) == trusted
    assert ("not-validated" in row["reasons"], "trusted-model" in row["warnings"]) == (
        not trusted,
        trusted,
    )
    assert (row["validated"], "moscow" in model["evidence"].lower()) == ("FALSE", True)
    assert ("Study page" in model["notes"][0]["message"]) != trusted
