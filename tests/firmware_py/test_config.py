import socket

import pytest
from click.testing import CliRunner

from device.cli import cli
from device.errors import InputError
from firmware_py.config import load_config
from tests.firmware_py.rig import TOKEN, write_config


def load(folder, text):
    (folder / "c.toml").write_text(text)
    return load_config(folder / "c.toml")


def test_with_no_file_it_is_local_and_has_no_amplifier():
    config = load_config(None)
    assert (config.server.host, config.board.name, config.board.replay) == ("127.0.0.1", None, None)


def test_paths_are_relative_to_the_file(tmp_path):
    config = load(tmp_path, '\ufeff[storage]\nfolder = "exams"\n[model]\nname = "m.szm"')
    assert config.storage.folder == tmp_path / "exams"
    assert config.model.name == str(tmp_path / "m.szm")


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7", "pi.example"])
def test_any_address_but_loopback_needs_a_token(tmp_path, host):
    with pytest.raises(InputError, match=r"server\.token is needed"):
        load(tmp_path, f'[server]\nhost = "{host}"')
    config = load(tmp_path, f'[server]\nhost = "{host}"\ntoken = "{TOKEN}"')
    assert config.server.token == TOKEN
    assert TOKEN not in repr(config)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[server", "not valid TOML"),
        ("format = 2", "format is 2"),
        ("[sever]", "sever is not a setting"),
        ("server = 1", "server must be a table"),
        ("[server]\nprot = 1", "server.prot is not a setting. Choose from host, port"),
        ("[server]\nport = true", "server.port must be a whole number"),
        ("[server]\nport = 70000", "from 0 to 65535"),
        ('[server]\nhost = ""', "not empty"),
        ('[server]\ntoken = "short"', "at least 16"),
        ('[server]\nnames = ["pi.example"]', "server.token is needed"),
        ('[server]\ntls_key = "k.pem"', "Set both"),
        ('[board]\nchannels = "O1,O2"', "a list of names"),
        ("[board]\nspeed = nan", "board.speed is nan"),
        ('[board]\nparams = { serial_port = "/dev/x" }', "board.name is needed"),
        ("[exam]\nseconds = 5", "from 20 to 3600"),
        ('[model]\nbackend = "cuda"', "auto, onnx or tflite"),
        ("[exam]\nmax_seconds = 30", "at least exam.seconds"),
        ('[board]\nlsl = "cap"\nname = "cyton"', "a source by itself"),
        ("[gpio]\nbutton = 4\nled = 4", "a pin of its own"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, cause):
    with pytest.raises(InputError) as caught:
        load(tmp_path, text)
    assert cause in str(caught.value)
    assert "c.toml" in str(caught.value)


@pytest.fixture
def serve(monkeypatch):
    """Run ``szscreen serve`` here, undoing what it sets for the whole process."""
    monkeypatch.setattr("os.umask", lambda _mask: 0)
    monkeypatch.setenv("XDG_CACHE_HOME", "")
    return lambda path: CliRunner().invoke(cli, ["serve", "--config", str(path)])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"exam": {"seconds": "long"}}, "exam.seconds"),
        ({"board": {"replay": "missing.edf"}}, "missing.edf"),
        ({"board": {"replay": None, "name": "toaster"}}, "toaster"),
        ({"model": {"name": "missing.szm"}}, "missing.szm"),
        ({"storage": {"folder": "rest.edf"}}, "rest.edf"),
        ({"server": {"tls_certificate": "rest.edf", "tls_key": "rest.edf"}}, "PEM"),
    ],
)
def test_serve_refuses_a_bad_configuration_in_a_sentence(tmp_path, serve, changes, cause):
    outcome = serve(write_config(tmp_path, **changes))
    assert outcome.exit_code == 2
    assert cause in outcome.stderr


def test_serve_names_a_port_that_is_taken(tmp_path, serve):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = serve(write_config(tmp_path, server={"port": taken.getsockname()[1]}))
    assert outcome.exit_code == 2
    assert "already in use" in outcome.stderr
