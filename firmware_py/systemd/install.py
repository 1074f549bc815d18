"""Install the service: its user, its configuration, its storage folder and its unit."""

import os
import secrets
import shutil
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from string import Template

from device.atomic_write import write_atomically
from device.errors import InputError
from firmware_py.config import Config, load_config

USER = "szscreen"
UNIT = Path("/etc/systemd/system/szscreen.service")
CONFIG = Path("/etc/szscreen/config.toml")

_USERS = Path("/etc/sysusers.d/szscreen.conf")
_TEMPLATES = Path(__file__).parent
#: Serial, USB and Bluetooth amplifiers, the Pi's header, and the Jetson's GPU.
_DEVICE_GROUPS = ("dialout", "plugdev", "bluetooth", "gpio", "spi", "video", "render")


@dataclass(frozen=True, slots=True)
class Installed:
    config: Config
    config_path: Path
    config_is_new: bool
    started: bool


def install(root: Path = Path("/"), *, network: bool = False) -> Installed:
    """Install under ``root``, keeping any configuration there. Only under / is it started."""
    root = root.resolve()
    live = root == Path("/")
    if os.geteuid() != 0:
        raise InputError("Installing the service needs root. Run the same command with sudo.")
    for tool in ("systemctl", "systemd-sysusers"):
        if shutil.which(tool) is None:
            raise InputError(f"{tool} was not found, and the service needs systemd.")

    config_path = _under(root, CONFIG)
    config_is_new = not config_path.exists()
    if config_is_new:
        _write(config_path, _first_config(network), mode=0o640)
    config = load_config(config_path)
    if _in_a_home(config.storage.folder):
        raise InputError(
            f"storage.folder is {config.storage.folder}, and the service cannot see home folders. "
            f"In {config_path}, set it to /var/lib/szscreen or to a folder on another disk."
        )
    folder = _under(root, config.storage.folder)
    if folder.is_dir() and any(folder.iterdir()) and not _is_storage(folder):
        raise InputError(
            f"{folder} holds other files, and the service would take it over. "
            f"In {config_path}, set storage.folder to a new folder inside it."
        )

    _write(_under(root, _USERS), f'u {USER} - "szscreen appliance" - -\n')
    _run("systemd-sysusers", f"--root={root}", _USERS.name)
    groups = _accounts(root, "group")
    os.chown(config_path, 0, groups[USER])
    folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o700)
    os.chown(folder, _accounts(root, "passwd")[USER], groups[USER])

    present = [name for name in _DEVICE_GROUPS if name in groups]
    _write(_under(root, UNIT), unit_text(config, present))
    _run("systemctl", f"--root={root}", "enable", UNIT.name)
    if live:
        _run("systemctl", "daemon-reload")
        _run("systemctl", "restart", UNIT.name)
    return Installed(config, config_path, config_is_new, started=live)


def _first_config(network: bool) -> str:
    access = 'host = "127.0.0.1"  # "0.0.0.0" lets other machines in, and needs a token'
    if network:
        # In groups, to be typed on a phone.
        access = f'host = "0.0.0.0"\ntoken = "{secrets.token_bytes(12).hex("-", 2)}"'
    return Template((_TEMPLATES / "config.toml").read_text()).substitute(access=access)


def unit_text(config: Config, groups: list[str]) -> str:
    # The unit hides home folders, so whatever it runs from them is mounted back, read-only.
    code = {Path(sys.prefix), Path(sys.base_prefix), _TEMPLATES.parents[1]}
    return Template((_TEMPLATES / UNIT.name).read_text()).substitute(
        python=_quoted([Path(sys.executable)]),
        config=CONFIG,
        folder=_quoted([config.storage.folder]),
        from_home=_quoted(sorted(filter(_in_a_home, code))),
        groups=" ".join(groups),
    )


def _quoted(paths: Iterable[Path]) -> str:
    texts = [str(path) for path in paths]
    for text in texts:
        if not text.isprintable() or set(text) & set("\"'\\$%:"):
            raise InputError(f"A systemd unit cannot name {text}. Use a path with plain letters.")
    return " ".join(f'"{text}"' for text in texts)


def _in_a_home(path: Path) -> bool:
    return path.is_relative_to("/home") or path.is_relative_to("/root")


def _is_storage(folder: Path) -> bool:
    return (folder / "exams.sqlite3").exists() or (folder / "models" / "slots.json").exists()


def _under(root: Path, path: Path) -> Path:
    return root / path.relative_to("/")


def _accounts(root: Path, table: str) -> dict[str, int]:
    """Ids by name, from the passwd or group file of the system being installed."""
    rows = [line.split(":") for line in (root / "etc" / table).read_text().splitlines()]
    return {row[0]: int(row[2]) for row in rows if len(row) > 2 and row[2].isdigit()}


def _write(path: Path, text: str, mode: int = 0o644) -> None:
    before = os.umask(0o022)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        os.umask(0o777 & ~mode)  # so that the token is never readable by others, even briefly
        write_atomically(path, text.encode())
    finally:
        os.umask(before)


def _run(*command: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(f"{' '.join(command)} failed: {done.stderr.strip()}")
