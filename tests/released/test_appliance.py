"""A configuration and an exam database as commit 0bf388e wrote them."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import edfio

from device.electrodes import MOSCOW
from firmware_py.config import load_config
from tests.firmware_py.rig import client_of, open_appliance
from tests.released.frozen_eeg import RATE_HZ, microvolts

TOKEN = "a-token-for-the-tests"


def test_the_installers_configuration_means_what_it_meant(stored):
    config = load_config(stored / "installed.toml")
    assert (config.server.host, config.server.port) == ("127.0.0.1", 8080)
    assert config.server.token == TOKEN
    assert (config.board.name, config.exam.seconds) == (None, 60)
    assert config.storage.folder == Path("/var/lib/szscreen")


def test_every_exam_keeps_its_result_report_and_recording(stored):
    exams = json.loads((stored / "exams.json").read_text())
    assert [exam["status"] for exam in exams] == ["interrupted", "finished", "finished"]
    with closing(sqlite3.connect(stored / "store" / "exams.sqlite3")) as database:
        reports = dict(database.execute("SELECT id, report FROM exams WHERE report IS NOT NULL"))
    recordings = stored / "store" / "recordings"
    recordings.mkdir()
    for number, exam_id in enumerate(reports):
        rows = zip(MOSCOW, microvolts(number), strict=True)
        signals = [edfio.BdfSignal(row, RATE_HZ, label=name) for name, row in rows]
        edfio.Bdf(signals).write(recordings / f"{exam_id}.bdf")

    for _start in ("which migrates", "which finds it done"):
        with open_appliance(stored / "config.toml") as appliance:
            client = client_of(appliance)
            client.headers["Authorization"] = f"Bearer {TOKEN}"
            listed = client.get("/api/exams").json()["exams"]
            assert [exam["id"] for exam in listed] == [exam["id"] for exam in exams]
            for then in exams:
                now = client.get(f"/api/exams/{then['id']}").json()
                assert {key: now[key] for key in then} == then
            for exam_id, report in reports.items():
                assert client.get(f"/api/exams/{exam_id}/report.html").text == report
                samples = client.get(f"/api/exams/{exam_id}/recording.bdf").content
                assert samples == (recordings / f"{exam_id}.bdf").read_bytes()
            assert "'=Zoë" in client.get("/api/exams.csv").text
