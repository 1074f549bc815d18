import json
import os
import platform
import sys

import brainflow
import pytest
from click.testing import CliRunner

from device.bundle import catalog
from device.cli import cli, install_checks
from device.cli.install_checks import run_checks


@pytest.fixture(autouse=True)
def _without_lsl(monkeypatch):
    """Its check is in tests/device/live/test_lsl.py, away from any network."""
    monkeypatch.setitem(sys.modules, "pylsl", None)


def check(name, devices):
    return next(found for found in run_checks(devices) if found.name == name)


def break_brainflow(monkeypatch, error):
    def first_native_call():
        raise error

    monkeypatch.setattr(brainflow.BoardShim, "disable_board_logger", first_native_call)


def test_a_sound_install_passes(tmp_path):
    states = {found.name: found.state for found in run_checks(tmp_path)}
    assert states.pop("serial") == states.pop("lsl") == "absent"
    assert states == dict.fromkeys(["install", "models", "onnx", "tflite", "brainflow"], "ok")


def test_a_missing_extra_is_no_problem_but_has_its_install_line(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    found = check("brainflow", tmp_path)
    assert found.state == "absent"
    assert 'pip install ".[board]"' in found.message


@pytest.mark.parametrize(
    ("machine", "error", "cure"),
    [
        ("aarch64", OSError("libBoardController.so: No such file"), "Build BrainFlow from source"),
        ("x86_64", OSError("file too short"), "--force-reinstall"),
        ("x86_64", ModuleNotFoundError(name="pkg_resources"), "setuptools<81"),
    ],
)
def test_a_brainflow_that_does_not_load_gets_its_cure(tmp_path, monkeypatch, machine, error, cure):
    monkeypatch.setattr(platform, "system", lambda: "Linux")
    monkeypatch.setattr(platform, "machine", lambda: machine)
    break_brainflow(monkeypatch, error)
    found = check("brainflow", tmp_path)
    assert found.state == "problem"
    assert cure in found.message


def test_a_jetson_is_told_that_its_cpu_is_enough(tmp_path, monkeypatch):
    monkeypatch.setattr(install_checks, "_JETSON", tmp_path)
    found = check("onnx", tmp_path)
    assert found.state == "ok"
    assert "ample" in found.message and "SZSCREEN_GPU=1" in found.message


def test_a_broken_library_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "soxr", None)
    found = check("install", tmp_path)
    assert found.state == "problem"
    assert "soxr" in found.message


def test_missing_models_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr(catalog, "FOLDER", tmp_path)
    found = check("models", tmp_path)
    assert found.state == "problem"
    assert catalog.DEFAULTS[0] in found.message


@pytest.mark.parametrize(("mode", "cure"), [(0o660, "usermod -aG"), (0o600, "udev rule")])
def test_a_closed_serial_port_gets_its_cure(tmp_path, monkeypatch, mode, cure):
    (port := tmp_path / "ttyUSB0").touch()
    port.chmod(mode)
    if port.stat().st_gid == 0:
        os.chown(port, -1, 1)
    assert check("serial", tmp_path).state == "ok"
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may open anything
    found = check("serial", tmp_path)
    assert found.state == "problem"
    assert cure in found.message


def test_a_problem_sets_the_exit_status_and_stops_no_other_check(monkeypatch):
    break_brainflow(monkeypatch, OSError("file too short"))
    run = CliRunner().invoke(cli, ["doctor", "--json"])
    states = {found["name"]: found["state"] for found in map(json.loads, run.stdout.splitlines())}
    assert (run.exit_code, states["brainflow"], list(states)[-1]) == (2, "problem", "serial")
