"""An appliance on made-up EEG: in this process, or as the real service on 127.0.0.1."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import edfio
import httpx
import numpy as np
from starlette.testclient import TestClient

from device.electrodes import MOSCOW
from firmware_py.config import load_config
from firmware_py.control.appliance import Appliance
from firmware_py.storage.store import Store
from firmware_py.web.app import create_app
from firmware_py.web.events import EventHub
from tests.bundles import tiny_bundle
from tests.eeg import fake_eeg

TOKEN = "a-token-for-the-tests"
LIMIT_S = 120


def wait_for(condition):
    deadline = time.monotonic() + LIMIT_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return value


def write_edf(path, microvolts, **header):
    signals = [
        edfio.EdfSignal(row, 128, label=name, physical_dimension="uV", physical_range=(-999, 999))
        for name, row in zip(MOSCOW, microvolts, strict=True)
    ]
    edfio.Edf(signals, **header).write(path)
    return path


def playback_board(path, seconds):
    """Settings for a Cyton+Daisy that sends ``seconds`` of EEG at once, and then falls silent."""
    n = seconds * 125
    rows = np.zeros((n, 32))
    rows[:, 0] = 2 * np.arange(n) % 256
    rows[:, 1:17] = fake_eeg(seconds, 125, theta=3).T
    np.savetxt(path, rows, fmt="%.3f", delimiter="\t")
    return {
        "replay": None,
        "name": "playback",
        "channels": MOSCOW,
        "params.file": str(path),
        "params.master_board": "cyton-daisy",
    }


def write_config(folder, eeg=None, **changes):
    """A schizophrenia-like replay and the tiny model. A key changed to None is left out."""
    write_edf(folder / "rest.edf", fake_eeg(30, theta=3) if eeg is None else eeg)
    tiny_bundle(folder / "tiny.szm")
    sections = {
        "server": {"port": 0},
        "board": {"replay": "rest.edf", "speed": 100},
        "exam": {"seconds": 24},
        "model": {"name": "tiny.szm", "explain": False},
        "storage": {"folder": "store", "low_disk_mb": 0},
        "gpio": {},
    }
    lines = []
    for name, table in sections.items():
        pairs = (table | changes.get(name, {})).items()
        lines += [f"[{name}]", *(f"{k} = {json.dumps(v)}" for k, v in pairs if v is not None)]
    (folder / "config.toml").write_text("\n".join(lines))
    return folder / "config.toml"


@contextmanager
def open_appliance(config_path):
    config = load_config(config_path)
    with Store(config.storage.folder) as store:
        appliance = Appliance(config, store)
        try:
            yield appliance
        finally:
            appliance.close()


def client_of(appliance, base_url="http://127.0.0.1"):
    """It calls the application directly: no socket is opened, whatever the address says."""
    return TestClient(create_app(appliance, EventHub()), base_url=base_url)


def run_exam(client, **labels):
    """Fit, record, and return the stored exam."""
    assert client.post("/api/fit", json=labels).status_code == 200
    assert client.post("/api/start").status_code == 200
    wait_for(lambda: client.get("/api/state").json()["state"] != "recording")
    state = client.get("/api/state").json()
    assert state["exam"], state["message"]
    return client.get(f"/api/exams/{state['exam']}").json()


def upload_person(client, folder, number, label, seconds=24, **fields):
    """Upload made-up person ``number``, as subject S``number`` by default. Patients have theta."""
    eeg = fake_eeg(seconds, seed=number, theta=3 * (label == "schizophrenia"))
    given = {"name": "rest.edf", "subject": f"S{number}", "label": label or ""} | fields
    content = write_edf(folder / "person.edf", eeg).read_bytes()
    answer = client.post("/api/exams", params=given, content=content)
    assert answer.status_code == 201, answer.text
    return answer.json()


def stored_bytes(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


@contextmanager
def service(config_path, *, verify=False, **environment):
    """``szscreen serve``, as (process, client). It logs to service.log by the configuration."""
    log = config_path.with_name("service.log")
    command = [sys.executable, "-m", "device", "serve", "--config", config_path]
    with (
        log.open("a") as errors,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, env=os.environ | environment
        ) as process,
    ):
        try:
            line = process.stdout.readline()
            assert "://127.0.0.1:" in line, log.read_text()
            address = line.split()[-1]
            with httpx.Client(
                base_url=address, timeout=LIMIT_S, verify=verify, trust_env=False
            ) as client:
                yield process, client
        finally:
            process.kill()
