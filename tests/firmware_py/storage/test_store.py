import sqlite3
from contextlib import closing

import pytest

from firmware_py.errors import ConflictError, StorageError
from firmware_py.storage import store as store_module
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


def test_a_migration_keeps_the_exams_and_a_failed_one_changes_nothing(tmp_path, monkeypatch):
    with open_appliance(write_config(tmp_path)) as appliance:
        exam = run_exam(client_of(appliance))
    first, second = store_module.MIGRATIONS, "ALTER TABLE exams ADD COLUMN site TEXT;"
    monkeypatch.setattr(store_module, "MIGRATIONS", (*first, second + "NONSENSE;"))
    with pytest.raises(StorageError):
        Store(tmp_path / "store")
    monkeypatch.setattr(store_module, "MIGRATIONS", (*first, second))
    with Store(tmp_path / "store") as store:
        assert store.result(exam["id"]) == exam["result"]


def test_one_folder_serves_one_service(tmp_path):
    with Store(tmp_path), pytest.raises(ConflictError, match="Another szscreen serve"):
        Store(tmp_path)


def test_deleting_an_exam_leaves_no_byte_of_it_and_spares_the_others(build, tmp_path):
    appliance = build()
    client = client_of(appliance)
    kept = run_exam(client, subject="keep-me")
    gone = run_exam(client, subject="forget-me", notes="forget-this-too")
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
        monkeypatch.setattr(appliance.store, "_purge", lambda: None)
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
