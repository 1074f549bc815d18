"""The installer's own logic, in a scratch folder, with a stand-in for all that it calls."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

REPO = Path(__file__).parents[2]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the installer is for Linux")

PYTHON = """
site=$SZSCREEN_ROOT/opt/szscreen/lib/python3.11/site-packages
case "$*" in
*version_info*) exit "${OLD_PYTHON:-0}" ;;
"-m venv "*) mkdir -p "$3/bin"; cp "$0" "$3/bin/python"; cp "${0%/*}/szscreen" "$3/bin" ;;
*build.py*) exit "${BUILD_STATUS:-0}" ;;
*python_package) mkdir -p "$site/brainflow/lib" ;;
*mne-lsl*) mkdir -p "$9/mne_lsl/lsl/lib"; touch "$9/mne_lsl/lsl/lib/liblsl.so.1.17.7" ;;
esac
"""
STAND_INS = {
    "id": 'echo "${USER_ID:-0}"',
    "dpkg": 'echo "${ARCHITECTURE:-arm64}"',
    "dpkg-query": "exit 1",
    "apt-get": "",
    "apt-cache": 'exit "${NO_PACKAGE:-0}"',
    "git": "",
    "python3": PYTHON,
    "python3.11": PYTHON,
    "szscreen": '[ "$1" != doctor ] || exit "${DOCTOR_STATUS:-0}"',
}


@pytest.fixture
def root(tmp_path):
    return tmp_path / "a root"


@pytest.fixture
def run(tmp_path, root):
    (tools := tmp_path / "bin").mkdir()
    log = tmp_path / "calls"
    for name, body in STAND_INS.items():
        (tools / name).write_text(f'#!/bin/sh\necho "${{0##*/}} $*" >>"{log}"\n{body}\n')
        (tools / name).chmod(0o755)

    def run(*arguments, **settings):
        log.write_text("")
        environment = {"PATH": f"{tools}:{os.defpath}", "SZSCREEN_ROOT": str(root), **settings}
        command = [REPO / "scripts/install-appliance", *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return done, log.read_text()

    return run


def test_a_blank_pi_gets_each_step_in_order_and_a_second_run_builds_nothing(run, root):
    done, calls = run("--network")
    assert (done.returncode, done.stderr) == (0, "")
    steps = [
        "python3-venv ca-certificates",
        "python3 -m venv",
        "[firmware,lsl,xdf,adapt]",
        "libdbus-1-dev libbluetooth-dev",
        "clone --quiet --depth 1 --branch 5.",
        "build.py --ble --bluetooth --build-periphery",
        "python_package",
        f"szscreen appliance install --root {root}/ --network",
        "szscreen doctor",
    ]
    assert sorted(steps, key=calls.index) == steps
    assert (root / "opt/szscreen/lib/liblsl.so").is_file()
    assert (root / "usr/local/bin/szscreen").resolve() == root / "opt/szscreen/bin/szscreen"
    pins = (root / "opt/szscreen/constraints.txt").read_text()
    assert "numpy==" in pins and "brainflow" not in pins

    done, calls = run()
    assert (done.returncode, "szscreen doctor" in calls) == (0, True)
    assert "clone" not in calls and "mne-lsl" not in calls


def test_jetpack_gets_a_newer_python(run):
    done, calls = run(OLD_PYTHON="1")
    assert done.returncode == 0
    assert "python3.11-venv ca-certificates" in calls and "python3.11 -m venv" in calls


def test_a_pc_builds_nothing(run):
    done, calls = run(ARCHITECTURE="amd64")
    assert (done.returncode, "clone" in calls) == (0, False)


def test_a_failed_build_starts_no_service_and_is_tried_again(run):
    done, calls = run(BUILD_STATUS="1")
    assert (done.returncode, "appliance install" in calls) == (1, False)
    done, calls = run(DOCTOR_STATUS="2")
    assert (done.returncode, "build.py" in calls) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "settings", "cause"),
    [
        ([], {"USER_ID": "1000"}, "sudo"),
        ([], {"ARCHITECTURE": "armhf"}, "64-bit image"),
        ([], {"OLD_PYTHON": "1", "NO_PACKAGE": "100"}, "JetPack 6"),
        (["--net"], {}, "no option --net"),
    ],
)
def test_a_system_that_cannot_take_it_is_left_as_it_was(run, root, arguments, settings, cause):
    done, calls = run(*arguments, **settings)
    assert (done.returncode, "apt-get install" in calls, root.exists()) == (2, False, False)
    assert cause in done.stderr


@pytest.mark.parametrize("machine", ["aarch64", "x86_64"])
def test_make_test_needs_no_converter_on_arm(tmp_path, machine):
    (tmp_path / "uname").write_text(f"#!/bin/sh\necho Linux {machine}\n")
    (tmp_path / "uname").chmod(0o755)
    command, path = ["make", "--dry-run", "--always-make", "test"], f"{tmp_path}:{os.defpath}"
    plan = subprocess.check_output(command, cwd=REPO, env={"PATH": path}, text=True)
    for words in (".[test-device]", "install-arm-libraries", "tests/device tests/firmware_py"):
        assert (words in plan) == (machine == "aarch64")
