"""The real service, as a process on 127.0.0.1."""

import json
import shutil
import socket
import ssl
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from device.cli import cli
from firmware_py.storage.store import Store
from tests.eeg import fake_eeg
from tests.firmware_py.rig import LIMIT_S, TOKEN, run_exam, service, wait_for, write_config


def test_kills_at_random_moments_lose_no_finished_exam_or_label():
    soak = Path(__file__).parents[2] / "scripts" / "soak"
    command = [sys.executable, soak, "--kills", "18", "--no-building"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "18 kills, and nothing was lost" in done.stdout


def window_starts(lines):
    starts = []
    for line in lines:
        if line.startswith('data: {"type":"window"'):
            starts.append(json.loads(line.removeprefix("data: "))["start_s"])
        elif '"state":"result"' in line:
            return starts
    pytest.fail("The stream ended early.")


def test_twenty_clients_with_one_stalled_cost_no_window(tmp_path):
    seconds = 240  # enough to fill the kernel's buffers and then the stalled client's backlog
    config = write_config(
        tmp_path, fake_eeg(seconds), exam={"seconds": seconds}, board={"speed": 40}
    )
    with ThreadPoolExecutor(19) as pool, ExitStack() as stack:
        _, client = stack.enter_context(service(config))
        stalled = stack.enter_context(socket.socket())
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        stalled.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1024)
        stalled.settimeout(LIMIT_S)
        stalled.connect(("127.0.0.1", client.base_url.port))
        stalled.sendall(b"GET /api/events HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
        assert stalled.recv(12) == b"HTTP/1.1 200"
        readers = []
        for _ in range(19):
            lines = stack.enter_context(client.stream("GET", "/api/events")).iter_lines()
            next(lines)
            readers.append(pool.submit(window_starts, lines))

        exam = run_exam(client)
        expected = list(range(seconds - 4))
        assert sum(exam["result"]["windows"].values()) == len(expected)
        assert [reader.result(LIMIT_S) for reader in readers] == [expected] * 19
        # It really was stalled: it was cut off, and not buffered for without end.
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**20)
        with stalled.makefile(encoding="utf-8") as late:
            assert not any('"state":"result"' in line for line in late)


def test_sigterm_keeps_the_result_so_far_and_exits_cleanly(tmp_path):
    eeg = fake_eeg(600, theta=3)
    config = write_config(tmp_path, eeg, exam={"seconds": 600}, board={"speed": 10})
    with service(config) as (process, client), client.stream("GET", "/api/events"):
        client.post("/api/fit")
        client.post("/api/start")
        wait_for(lambda: client.get("/api/state").json()["seconds"]["clean"])
        process.terminate()
        assert process.wait(LIMIT_S) == 0
    assert "Traceback" not in (tmp_path / "service.log").read_text()
    with Store(tmp_path / "store") as store:
        [exam] = store.exams()
    assert (exam.status, exam.has_recording) == ("interrupted", True)
    assert exam.probability > 0.5


def test_an_exam_is_private_and_leaves_nothing_in_the_cache_or_the_log(tmp_path):
    config = write_config(tmp_path, model={"explain": True})
    home = tmp_path / "home"
    home.mkdir()
    with service(config, HOME=str(home), XDG_CACHE_HOME=str(home / "cache")) as (_, client):
        assert run_exam(client, subject="private-code")["result"]["explanation"]
        given = {"name": "private-name.edf", "subject": "private-code"}
        client.post("/api/exams", params=given, content=(tmp_path / "rest.edf").read_bytes())
    assert "private-" not in (tmp_path / "service.log").read_text().replace(str(tmp_path), "")
    assert not list(home.rglob("*"))
    stored = [tmp_path / "store", *(tmp_path / "store").rglob("*")]
    assert sum(path.suffix == ".bdf" for path in stored) == 2
    assert {path.stat().st_mode & 0o077 for path in stored} == {0}


def test_it_tells_systemd_that_it_is_ready_and_feeds_the_watchdog(tmp_path_factory, tmp_path):
    path = str(tmp_path_factory.mktemp("n") / "s")  # a socket's path must be short
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(path)
        systemd.settimeout(LIMIT_S)
        with service(write_config(tmp_path), NOTIFY_SOCKET=path, WATCHDOG_USEC="200000"):
            heard = [systemd.recv(64) for _ in range(3)]
    assert heard == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_it_serves_tls_and_then_marks_its_cookie_secure(tmp_path):
    make = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
        "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
    )
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    server = {"tls_certificate": "certificate.pem", "tls_key": "key.pem", "token": TOKEN}
    trust = ssl.create_default_context(cafile=tmp_path / "certificate.pem")
    with service(write_config(tmp_path, server=server), verify=trust) as (_, client):
        assert client.base_url.scheme == "https"
        assert "Secure" in client.post("/api/session", json={"token": TOKEN}).headers["set-cookie"]
        assert client.get("/api/state").status_code == 200


def test_the_commands_load_without_the_firmware_extra_and_name_it():
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['starlette', 'uvicorn', 'gpiozero', "
        "'brainflow'])); import firmware_py.cli.appliance; from device.cli import cli; "
        "cli(['serve'])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 2
    assert 'pip install ".[firmware]"' in done.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["--host", "0.0.0.0"], "server.token is needed"), (["--port", "70000"], "--port is 70000")],
)
def test_an_address_on_the_command_line_obeys_the_configurations_rules(words, cause, monkeypatch):
    monkeypatch.setattr("firmware_py.server.serve", lambda *_: pytest.fail("It would listen."))
    outcome = CliRunner().invoke(cli, ["serve", *words])
    assert (outcome.exit_code, cause in outcome.stderr) == (2, True)


def test_the_command_lines_address_comes_before_the_files(tmp_path, monkeypatch):
    served = []
    monkeypatch.setattr("firmware_py.server.serve", lambda config, _: served.append(config.server))
    words = ["--config", str(write_config(tmp_path)), "--host", "localhost", "--port", "8123"]
    CliRunner().invoke(cli, ["serve", *words])
    assert [(server.host, server.port) for server in served] == [("localhost", 8123)]


def test_on_windows_it_says_so(monkeypatch):
    monkeypatch.setattr("firmware_py.cli.sys", SimpleNamespace(platform="win32"))
    for words in (["serve"], ["appliance", "rollback"]):
        assert "does not run on Windows" in CliRunner().invoke(cli, words).stderr
