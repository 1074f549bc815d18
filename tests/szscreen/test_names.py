import os
import subprocess
import sys
from pathlib import Path

import pytest

import device
import szscreen

ROOT = Path(szscreen.__file__).parents[1]


def python(*arguments, folder=ROOT):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )


def test_every_public_name_is_the_real_thing():
    assert [getattr(szscreen, name).__name__ for name in dir(szscreen)] == sorted(szscreen.__all__)
    assert all(getattr(szscreen, name) is getattr(device, name) for name in device.__all__)
    assert not hasattr(szscreen, "Absent")


def test_importing_loads_nothing_heavy_and_no_name_loads_torch():
    code = (
        "import sys, szscreen; assert not {'numpy', 'device'} & set(sys.modules);"
        "from szscreen import *; assert 'torch' not in sys.modules"
    )
    assert python("-c", code).stderr == ""


def test_a_name_without_its_extra_fails_when_called_with_the_install_line():
    code = "import sys; sys.modules['sklearn'] = None; from szscreen import *; print(1); Features()"
    done = python("-c", code)
    assert done.stdout == "1\n"
    assert "szscreen[adapt]" in done.stderr


@pytest.mark.parametrize(
    ("file", "arguments"),
    [
        ("device.py", ["-m", "szscreen", "--help"]),
        ("device/__init__.py", ["-c", "from szscreen import Screener"]),
        ("training.py", ["-c", "import szscreen; szscreen.Features"]),
        ("training.py", ["-m", "szscreen", "export"]),
        ("export.py", ["-c", "import szscreen; szscreen.adapt"]),
        ("firmware_py.py", ["-m", "szscreen", "serve", "--help"]),
    ],
)
def test_a_users_file_in_the_way_is_named_and_not_run(tmp_path, file, arguments):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('mine')")
    done = python(*arguments, folder=tmp_path)
    assert (done.stdout, done.returncode > 0) == ("", True)
    assert f"{tmp_path / file} is in the way" in done.stderr
    assert "Traceback" not in done.stderr or "-c" in arguments


def test_a_file_that_is_in_nobodys_way_is_let_be(tmp_path):
    (tmp_path / "training.py").touch()
    (tmp_path / "device").mkdir()
    assert python("-c", "from szscreen import InputError", folder=tmp_path).returncode == 0
    assert "diagnose" in python("-m", "szscreen", "--help", folder=tmp_path).stdout
