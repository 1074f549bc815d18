"""The service's one TOML file. Every key has a default, and an unknown key is an error."""

import ipaddress
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin

import platformdirs

from device.errors import InputError

FORMAT = 1
MIN_TOKEN_LENGTH = 16


def _between(low: float, high: float, default: Any) -> Any:
    return field(default=default, metadata={"range": (low, high)})


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class ServerConfig:
    host: str = "127.0.0.1"
    port: int = _between(0, 65535, 8080)
    token: str | None = field(default=None, repr=False)
    names: tuple[str, ...] = ()
    tls_certificate: Path | None = None
    tls_key: Path | None = None
    max_upload_mb: int = _between(1, 100_000, 256)


@dataclass(frozen=True)
class BoardConfig:
    name: str | None = None
    channels: tuple[str, ...] | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    lsl: str | None = None
    replay: Path | None = None
    rate_hz: float | None = _between(1, 1e6, None)
    speed: float = _between(0.1, 1000, 1.0)


@dataclass(frozen=True)
class ExamConfig:
    seconds: int = _between(20, 3600, 60)
    max_seconds: int | None = _between(20, 10_800, None)

    @property
    def limit_s(self) -> int:
        """How long an exam may go on while it has too little clean signal."""
        return self.max_seconds or 3 * self.seconds


@dataclass(frozen=True)
class ModelConfig:
    name: str | None = None
    backend: str = "auto"
    explain: bool = True
    trust_model: bool = False


@dataclass(frozen=True)
class StorageConfig:
    folder: Path = field(default_factory=lambda: platformdirs.user_data_path("szscreen") / "exams")
    low_disk_mb: int = _between(0, 10**9, 500)


@dataclass(frozen=True)
class GpioConfig:
    button: int | None = _between(0, 27, None)
    led: int | None = _between(0, 27, None)


@dataclass(frozen=True)
class Config:
    server: ServerConfig = field(default_factory=ServerConfig)
    board: BoardConfig = field(default_factory=BoardConfig)
    exam: ExamConfig = field(default_factory=ExamConfig)
    model: ModelConfig = field(default_factory=ModelConfig)
    storage: StorageConfig = field(default_factory=StorageConfig)
    gpio: GpioConfig = field(default_factory=GpioConfig)


def load_config(path: Path | None) -> Config:
    """Read and check a configuration. Paths in it are relative to the file."""
    if path is None:
        return Config()
    try:
        return _parse(tomllib.loads(path.read_text("utf-8-sig")), path.absolute().parent)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error
    except (InputError, RuntimeError) as error:  # the second from a ~ that names no user
        raise InputError(f"{path}: {error}") from None


def listening_on(config: Config, host: str | None, port: int | None) -> Config:
    """The configuration with the command line's address, under the same rules as the file's."""
    given: dict[str, Any] = {"host": host, "port": port}
    table = {key: value for key, value in given.items() if value is not None}
    _table(ServerConfig, table, "--", Path())
    return _checked(replace(config, server=replace(config.server, **table)))


def _parse(document: dict[str, Any], folder: Path) -> Config:
    version = document.pop("format", 1)
    if version != FORMAT:
        raise InputError(
            f"format is {version!r}, and this szscreen reads format {FORMAT}. "
            "Upgrade szscreen if the file is from a newer one."
        )
    model = document.get("model")
    if isinstance(model, dict) and str(model.get("name")).endswith(".szm"):
        model["name"] = str(folder / model["name"])
    return _checked(_table(Config, document, "", folder))


def _checked(config: Config) -> Config:
    if problem := next(_contradictions(config), None):
        raise InputError(problem)
    return config


def _table(kind: Any, table: dict[str, Any], prefix: str, folder: Path) -> Any:
    known = {part.name: part for part in fields(kind)}
    values = {}
    for key, value in table.items():
        name = prefix + key
        if key not in known:
            raise InputError(f"{name} is not a setting. Choose from {', '.join(known)}.")
        values[key] = _value(known[key].type, value, name, folder)
        low, high = known[key].metadata.get("range", (None, None))
        if low is not None and not low <= value <= high:
            raise InputError(f"{name} is {value}, and must be from {low:g} to {high:g}.")
    return kind(**values)


def _value(kind: Any, value: Any, name: str, folder: Path) -> Any:
    if isinstance(kind, UnionType):
        kind = get_args(kind)[0]  # TOML has no null: a key that may be None is left out
    kind = get_origin(kind) or kind
    text = isinstance(value, str) and value != "" and value.isprintable()
    if kind is str or kind is Path:
        if text:
            return value if kind is str else folder / Path(value).expanduser()
        needed = "text in quotes, and not empty"
    elif kind in (bool, int, float):
        if type(value) is kind or (kind is float and type(value) is int):
            return kind(value)
        needed = {bool: "true or false", int: "a whole number", float: "a number"}[kind]
    elif kind is tuple:
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            return tuple(value)
        needed = 'a list of names, such as ["A", "B"]'
    elif isinstance(value, dict):
        return value if kind is Mapping else _table(kind, value, f"{name}.", folder)
    else:
        needed = f"a table, headed [{name}]"
    # The value is not shown: it could be the token, and this goes to the log.
    raise InputError(f"{name} must be {needed}.")


def _contradictions(config: Config) -> Iterator[str]:
    server, board, gpio = config.server, config.board, config.gpio
    make_one = "Make one with: openssl rand -hex 12"
    if server.token is None:
        if not is_loopback(server.host):
            yield f"other machines can reach {server.host}, so server.token is needed. {make_one}"
        if server.names:
            yield f"server.names lets other machines in, so server.token is needed. {make_one}"
    elif not re.fullmatch(rf"[!-~]{{{MIN_TOKEN_LENGTH},}}", server.token):
        yield (
            f"server.token must be at least {MIN_TOKEN_LENGTH} ASCII characters, "
            f"with no spaces. {make_one}"
        )
    if (server.tls_certificate is None) != (server.tls_key is None):
        yield "server.tls_certificate and server.tls_key go together. Set both, or neither."
    if board.lsl and (board.name or board.replay or board.params):
        yield "board.lsl is a source by itself. Remove board.name, board.params and board.replay."
    # A forgotten name must not put simulated EEG under a real person's code.
    if not (board.name or board.lsl or board.replay) and (board.params or board.channels):
        yield "board.channels and board.params describe an amplifier, so board.name is needed."
    if board.rate_hz is not None and board.replay is None:
        yield "board.rate_hz is for board.replay alone; an amplifier has its own rate."
    if config.exam.limit_s < config.exam.seconds:
        yield f"exam.max_seconds must be at least exam.seconds, which is {config.exam.seconds}."
    if config.model.backend not in ("auto", "onnx", "tflite"):
        yield f"model.backend is {config.model.backend!r}, and must be auto, onnx or tflite."
    if gpio.button is not None and gpio.button == gpio.led:
        yield f"gpio.button and gpio.led are both {gpio.led}. Give each a pin of its own."
