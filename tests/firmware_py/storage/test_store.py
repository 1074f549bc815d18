import sqlite3
from contextlib import closing

import pytest

from firmware_py.errors import ConflictError, StorageError
from firmware_py.storage.schema import MIGRATIONS
from firmware_py.storage.store import Store
from tests.firmware_py.rig import (
    client_of,
    open_appliance,
    run_exam,
    stored_bytes,
    wait_for,
    write_config,
)


def test_a_newer_schema_is_refused_untouched(tmp_path):
    with closing(sqlite3.connect(tmp_path / "exams.sqlite3")) as database:
        database.execute("PRAGMA user_version = 99")
    before = stored_bytes(tmp_path)
    with pytest.raises(StorageError, match=r"schema version 99.*Upgrade"):
        Store(tmp_path)
    assert stored_bytes(tmp_path) == before


def test_a_damaged_database_is_named_and_left_alone(tmp_path):
    (tmp_path / "exams.sqlite3").write_bytes(b"not a database" * 100)
    with pytest.raises(StorageError, match=r"exams\.sqlite3 cannot be used"):
        Store(tmp_path)
    assert stored_bytes(tmp_path) == b"not a database" * 100


def first_schema(folder, *exams):
    with closing(sqlite3.connect(folder / "exams.sqlite3")) as database, database:
        database.executescript(MIGRATIONS[0] + "PRAGMA user_version = 1;")
        database.executemany(
            """INSERT INTO exams VALUES (NULL, ?, '2026-01-01', 'finished', ?, ?, 'S1', '', 'm', ?,
            60, 'control-like', 0.1, NULL, '{"seconds": {"clean": 55}}', 'a report')""",
            [(f"exam-{n}", *exam) for n, exam in enumerate(exams)],
        )


def test_a_migration_that_fails_at_its_last_step_changes_nothing(tmp_path, monkeypatch):
    first_schema(tmp_path, ("board", "cyton", "0" * 64))
    before = stored_bytes(tmp_path)
    monkeypatch.setattr("firmware_py.storage.database.MIGRATIONS", (*MIGRATIONS, "NONSENSE;"))
    with pytest.raises(StorageError):
        Store(tmp_path)
    assert stored_bytes(tmp_path) == before


def test_an_old_verdict_of_a_bundled_model_away_from_home_is_kept_and_is_no_finding(tmp_path):
    bundled = "bd03edf8afbbc39fe328d0f5642a9227c70f4255ec1b32681e6758f256e808c9"
    sources = [("board", "cyton"), ("upload", "s10.eea"), ("simulated", "")]
    first_schema(tmp_path, *((*each, bundled) for each in sources), ("board", "cyton", "0" * 64))
    with Store(tmp_path) as store:
        exams = store.exams()[::-1]
    assert [exam.gives_verdicts for exam in exams] == [False, True, True, True]
    assert {(e.verdict, e.clean_seconds, e.label) for e in exams} == {("control-like", 55, None)}


def test_one_folder_serves_one_service(tmp_path):
    with Store(tmp_path), pytest.raises(ConflictError, match="Another szscreen serve"):
        Store(tmp_path)


def test_deleting_an_exam_leaves_no_byte_of_it_and_spares_the_others(build, tmp_path):
    appliance = build()
    client = client_of(appliance)
    kept = run_exam(client, subject="keep-me")
    gone = run_exam(client, subject="forget-me", notes="forget-this-too")
    assert client.post(f"/api/exams/{gone['id']}/screen").json()["screenings"]
    assert b"forget-me" in stored_bytes(tmp_path / "store")

    assert client.delete(f"/api/exams/{gone['id']}").status_code == 204
    left = stored_bytes(tmp_path / "store")
    assert b"forget-" not in left
    assert gone["id"].encode() not in left
    assert [path.stem for path in tmp_path.rglob("*.bdf")] == [kept["id"]]
    assert client.get(f"/api/exams/{kept['id']}").json() == kept
    assert client.get("/api/state").json()["subject"] == ""


def test_a_deletion_that_was_cut_short_is_completed_at_the_next_start(tmp_path, monkeypatch):
    with open_appliance(write_config(tmp_path)) as appliance:
        exam = run_exam(client_of(appliance), subject="forget-me")
        monkeypatch.setattr(appliance.store, "_purge", lambda _: None)
        appliance.delete(exam["id"])
    with Store(tmp_path / "store"):
        assert b"forget-me" not in stored_bytes(tmp_path / "store")
        assert not list(tmp_path.rglob("*.bdf"))


def test_a_running_exam_cannot_be_deleted(build):
    appliance = build(board={"speed": 0.1})
    appliance.fit()
    appliance.start()
    [exam] = wait_for(appliance.store.exams)
    assert exam.status == "recording"
    with pytest.raises(ConflictError, match="still running"):
        appliance.delete(exam.id)
