from functools import partial

import numpy as np
import pyedflib
import pytest

from device import Screener
from device.electrodes import MOSCOW
from device.live import Patience, open_board
from firmware_py.control.states import TRANSITIONS, State, Trigger, after
from firmware_py.errors import ConflictError, StorageError
from firmware_py.storage.labels import Labels
from tests.eeg import fake_eeg
from tests.firmware_py.rig import (
    client_of,
    open_appliance,
    playback_board,
    run_exam,
    wait_for,
    write_config,
)
from tests.lsl import Outlet, isolated

SYNTHETIC = {"replay": None, "name": "synthetic", "channels": MOSCOW}


def listen(appliance):
    events = []
    appliance.listeners.append(events.append)
    return events


def test_a_recording_can_only_end_in_a_result_or_a_fault():
    ends = {to for (before, _), to in TRANSITIONS.items() if before is State.RECORDING}
    assert ends == {State.RECORDING, State.RESULT, State.FAULT}
    with pytest.raises(ConflictError, match="is idle, and start needs it to be fitting"):
        after(State.IDLE, Trigger.START)


def test_an_exam_goes_through_each_state_and_equals_the_files_own_result(build, tmp_path):
    appliance = build(exam={"seconds": 30})
    events = listen(appliance)
    exam = run_exam(client_of(appliance), subject="S01")
    appliance.dismiss()

    states = [event["state"] for event in events if event["type"] == "state"]
    assert list(dict.fromkeys(states)) == ["fitting", "recording", "result", "idle"]
    expected = Screener(tmp_path / "tiny.szm", explain=False).diagnose(tmp_path / "rest.edf")
    assert (exam["status"], exam["verdict"]) == ("finished", "schizophrenia-like")
    assert exam["probability"] == pytest.approx(expected.probability, abs=1e-4)
    assert exam["model_sha256"] == expected.model.sha256
    with pyedflib.EdfReader(str(appliance.store.recording_path(exam["id"]))) as kept:
        np.testing.assert_allclose(kept.readSignal(2), fake_eeg(30, theta=3)[2], atol=0.06)


def test_fitting_names_a_bad_electrode_and_stores_nothing(build):
    eeg = fake_eeg(10)
    eeg[MOSCOW.index("T3")] = 0
    appliance = build(eeg=eeg)
    appliance.fit()
    wait_for(lambda: appliance.snapshot()["electrodes"]["T3"])
    assert appliance.snapshot()["electrodes"] == dict.fromkeys(MOSCOW, "ok") | {"T3": "flat"}
    appliance.stop()
    assert appliance.state is State.IDLE
    assert appliance.store.exams() == []


def test_a_board_stays_connected_from_fitting_to_an_early_stop(build):
    appliance = build(board=SYNTHETIC)
    events = listen(appliance)
    appliance.fit()
    wait_for(lambda: any(event["type"] == "samples" for event in events))
    appliance.start()
    wait_for(lambda: appliance.snapshot()["seconds"]["total"] >= 1)
    appliance.stop()
    wait_for(lambda: appliance.state is State.RESULT)

    assert [event.get("code") for event in events].count("connected") == 1
    [exam] = appliance.store.exams()
    assert (exam.status, exam.verdict, exam.origin) == ("finished", "inconclusive", "board")


def test_cancelling_frees_the_board_for_the_next_fitting(build):
    appliance = build(board=SYNTHETIC)
    events = listen(appliance)
    for _ in range(3):
        events.clear()
        appliance.fit()
        wait_for(lambda: any(event["type"] == "samples" for event in events))
        appliance.stop()
    assert appliance.state is State.IDLE


@pytest.fixture
def impatient(monkeypatch):
    patience = Patience(reconnect_s=3, backoff_s=(0.05,))
    monkeypatch.setattr(
        "firmware_py.exams.amplifier.open_board", partial(open_board, patience=patience)
    )


def test_a_board_that_goes_silent_gives_a_fault_and_the_result_so_far(build, tmp_path, impatient):
    appliance = build(board=playback_board(tmp_path / "board.tsv", 26), exam={"seconds": 60})
    events = listen(appliance)
    # As the fitting begins, so that it takes none of the file.
    appliance.listeners.append(lambda _: appliance.state is State.FITTING and appliance.start())
    appliance.fit(Labels("S02"))
    wait_for(lambda: appliance.state is State.FAULT)

    warned = next(event for event in events if event["type"] == "state" and event["message"])
    assert warned["state"] == "recording"
    assert "has sent nothing" in warned["message"]
    assert set(warned["electrodes"].values()) == {None}
    assert "fell silent" in appliance.snapshot()["message"]
    [exam] = appliance.store.exams()
    assert (exam.status, exam.verdict, exam.seconds) == ("interrupted", "schizophrenia-like", 26)
    assert exam.has_recording
    assert "fell silent" in appliance.store.report(exam.id).page


def test_a_board_that_goes_silent_while_fitting_can_be_tried_again(build, tmp_path, impatient):
    appliance = build(board=playback_board(tmp_path / "board.tsv", 6))
    appliance.fit()
    wait_for(lambda: appliance.state is State.FAULT)
    assert appliance.store.exams() == []
    events = listen(appliance)
    appliance.fit()
    wait_for(lambda: any(event["type"] == "samples" for event in events))


def test_wiring_that_the_model_cannot_use_is_a_fault_that_names_the_setting(build):
    state = build(board=SYNTHETIC | {"channels": ["Fp1", *MOSCOW[1:]]}).snapshot()
    assert state["state"] == "fault"
    assert "board.channels" in state["message"]


def test_a_bug_during_an_exam_is_a_fault_that_keeps_the_samples(build, monkeypatch):
    monkeypatch.setattr("firmware_py.exams.filing.render_report", lambda *_, **__: 1 / 0)
    appliance = build()
    exam = run_exam(client_of(appliance))
    assert appliance.state is State.FAULT
    assert (exam["status"], exam["seconds"], exam["has_recording"]) == ("interrupted", 24, True)


def test_low_disk_space_is_announced_and_a_full_disk_stops_the_start(build, monkeypatch):
    appliance = build(storage={"low_disk_mb": 500})
    monkeypatch.setattr(appliance.store, "free_bytes", lambda: 600 * 10**6)
    assert not appliance.snapshot()["disk"]["low"]
    monkeypatch.setattr(appliance.store, "free_bytes", lambda: 3 * 10**6)
    assert appliance.snapshot()["disk"] == {"free_mb": 3, "low": True}
    appliance.fit()
    with pytest.raises(StorageError, match="3 MB free"):
        appliance.start()
    assert appliance.state is State.FITTING
    appliance.press()
    assert appliance.state is State.FAULT


def test_it_is_unwell_only_when_acquisition_hangs(build, monkeypatch):
    appliance = build()
    appliance.fit()
    assert appliance.is_well()
    monkeypatch.setattr("firmware_py.control.appliance.HUNG_S", 0)
    assert not appliance.is_well()
    appliance.stop()
    assert appliance.is_well()
    monkeypatch.undo()


def spoilt(seconds, until_s):
    """Three electrodes are flat at first, which is more than can be repaired."""
    eeg = fake_eeg(seconds, theta=3)
    eeg[[0, 4, 14], : until_s * 128] = 0
    return eeg


def test_bad_electrodes_are_warned_of_and_the_exam_goes_on_until_there_is_enough(build):
    appliance = build(eeg=spoilt(60, until_s=15))
    events = listen(appliance)
    appliance.fit()
    wait_for(lambda: any("would count" in (event.get("warning") or "") for event in events))
    appliance.start()
    wait_for(lambda: appliance.state is State.RESULT)

    recording = [event["warning"] for event in events if event.get("state") == "recording"]
    assert any("No clean signal" in (warning or "") for warning in recording)
    assert recording[-2] is None
    [exam] = appliance.store.exams()
    assert (exam.verdict, exam.clean_seconds) == ("schizophrenia-like", 20)
    assert 30 < exam.seconds <= 35


def test_an_exam_with_no_clean_signal_ends_at_its_limit(build):
    exam = run_exam(client_of(build(eeg=spoilt(60, until_s=60), exam={"max_seconds": 31})))
    assert (exam["seconds"], exam["clean_seconds"], exam["verdict"]) == (31, 0, "inconclusive")


def test_an_exam_that_was_cut_off_is_announced_and_screened_in_place(tmp_path, monkeypatch):
    config = write_config(tmp_path, board={"replay": None}, model={"name": None})
    with monkeypatch.context() as patch, open_appliance(config) as appliance:
        patch.setattr(appliance.store, "finish", lambda *_: 1 / 0)
        cut = run_exam(client_of(appliance), subject="S7", label="control")
    with open_appliance(config) as appliance:
        client = client_of(appliance)
        assert client.get("/api/state").json()["interrupted"] == cut["id"]
        exam = client.post(f"/api/exams/{cut['id']}/screen").json()
        assert client.get("/api/state").json()["interrupted"] is None
        assert [each.id for each in appliance.store.exams()] == [cut["id"]]
        assert (exam["subject"], exam["label"], exam["origin"]) == ("S7", "control", "simulated")
        assert (exam["verdict"], exam["screenings"]) == ("schizophrenia-like", [])

        samples = client.get(f"/api/exams/{cut['id']}/recording.bdf").content
        again = client.post("/api/exams?subject=S8&label=control", content=samples).json()
        assert (again["simulated"], again["left_out"]) == (True, "not-real")


@isolated
def test_an_exam_from_a_lab_streaming_layer_stream(build):
    client = client_of(build(board={"replay": None, "lsl": "cap"}))
    with Outlet("cap", fake_eeg(120, theta=3), 128, MOSCOW):
        assert [each["name"] for each in client.get("/api/streams").json()["streams"]] == ["cap"]
        exam = run_exam(client)
    assert (exam["origin"], exam["source"]) == ("board", "cap")
    assert exam["verdict"] == "schizophrenia-like"
