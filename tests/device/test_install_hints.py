import shlex
import sys

import pytest

from device import install_hints
from device.errors import MissingExtraError

REQUIRES = [
    "click>=8.2",
    "absent-one>=1.5; extra == 'adapt'",
    "numpy; extra == 'adapt'",
    "absent-two[part]; (python_version < '3.12') and extra == 'adapt'",
    "absent-three; extra == 'train'",
    "numpy; extra == 'mne'",
]


@pytest.fixture
def wheel(monkeypatch, tmp_path):
    monkeypatch.setattr(install_hints, "_HOME", tmp_path)
    monkeypatch.setattr(install_hints.metadata, "requires", lambda _name: REQUIRES)
    monkeypatch.setattr(install_hints, "find_spec", lambda _name: "pip")
    monkeypatch.setattr(sys, "executable", "/my env/bin/python")


def test_after_a_wheel_install_the_hint_names_what_is_lacking_and_never_szscreen(wheel):
    line = str(MissingExtraError("absent_one", "adapt")).partition("Run: ")[2]
    assert shlex.split(line) == [
        *("/my env/bin/python", "-m", "pip", "install"),
        *("absent-one>=1.5", "absent-two[part]; (python_version < '3.12')"),
    ]


def test_an_extra_that_is_there_but_broken_is_installed_again(wheel):
    assert install_hints.how_to_add("mne").endswith("--force-reinstall numpy")


def test_an_environment_without_pip_gets_uv(wheel, monkeypatch):
    monkeypatch.setattr(install_hints, "find_spec", lambda _name: None)
    assert "Run: uv pip install absent-three --python" in install_hints.how_to_add("train")


def test_in_the_source_folder_the_hint_installs_that_folder():
    hint = install_hints.how_to_add("adapt")
    assert hint.startswith(f"In {install_hints._HOME}, run: ")
    assert 'pip install ".[adapt]"' in hint
