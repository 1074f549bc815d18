"""The checks behind ``szscreen doctor``. Each imports what it needs, since that may be broken."""

import os
import platform
import stat
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from device.errors import MissingExtraError, SzscreenError
from device.install_hints import how_to_reinstall, pip_install

State = Literal["ok", "absent", "problem"]  # absent: optional, and not there
Finding = tuple[State, str]

# The back ends are left to their own checks, which load them quietly.
_LIBRARIES = ("numpy", "soxr", "edfio", "rich", "jinja2", "platformdirs")
_PORT_PATTERNS = ("ttyUSB*", "ttyACM*", "rfcomm*", "cu.usb*")
_FIRST_SAMPLE_S = 10.0
_JETSON = Path("/etc/nv_tegra_release")


@dataclass(frozen=True, slots=True)
class Check:
    """What was found. For a problem, the message also says how to mend it."""

    name: str
    state: State
    message: str

    def to_dict(self) -> dict[str, Any]:
        return {"type": "check", **asdict(self)}


def run_checks(devices: Path = Path("/dev")) -> Iterator[Check]:
    """Run every check, whatever becomes of the others. No board or network is touched."""
    yield _run("install", _install)
    yield _run("models", _models)
    for backend in ("onnx", "tflite"):
        yield _run(backend, partial(_backend, backend))
    yield _run("brainflow", _brainflow)
    yield _run("lsl", _lsl)
    ports = sorted(port for pattern in _PORT_PATTERNS for port in devices.glob(pattern))
    yield _run("serial", partial(_serial, ports))


def _run(name: str, check: Callable[[], Finding]) -> Check:
    try:
        return Check(name, *check())
    except MissingExtraError as error:
        if name == "onnx":  # part of the base install
            return Check(
                name,
                "problem",
                f"{error.module} is not installed. Run: {pip_install(error.module)}",
            )
        return Check(name, "absent", str(error))
    except SzscreenError as error:
        return Check(name, "problem", str(error))
    except Exception as error:  # a broken install fails in every way there is
        cause = " ".join(str(error).split())[:200].rstrip(".")
        return Check(name, "problem", f"{type(error).__name__}: {cause}. {how_to_reinstall()}")


def _install() -> Finding:
    from importlib.metadata import version

    for library in _LIBRARIES:
        try:
            import_module(library)
        except ImportError as error:
            cure = pip_install(f"--force-reinstall {library}")
            return "problem", f"{library} does not load ({error}). Run: {cure}"
    return "ok", (
        f"szscreen {version('szscreen')}, Python {platform.python_version()}, "
        f"NumPy {version('numpy')}, {platform.system()} on {platform.machine()}."
    )


def _models() -> Finding:
    from device.bundle import catalog

    names = catalog.bundled_names()
    if missing := [name for name in catalog.DEFAULTS if name not in names]:
        return "problem", f"The package lacks {', '.join(missing)}. {how_to_reinstall()}"
    try:
        for name in names:
            catalog.find_bundle(name)
    except SzscreenError as error:
        return "problem", f"{error} {how_to_reinstall()}"
    return "ok", f"Intact: {', '.join(names)}."


def _backend(name: str) -> Finding:
    from device.backends import installed_backends, open_backend
    from device.bundle import catalog

    try:
        bundle = catalog.find_bundle(catalog.DEFAULTS[0])
    except SzscreenError:
        return "absent", "Not tried, for want of a model."
    try:
        backend = open_backend(bundle.graphs, name)  # which runs the graph once
    except MissingExtraError as error:
        if name not in installed_backends():
            raise
        return "problem", (
            f"It is installed but does not load ({error.__cause__}). "
            f"Run: {pip_install(f'--force-reinstall {error.module}')}"
        )
    message = f"Runs {bundle.model.name} on {backend.provider}."
    if backend.provider == "CPUExecutionProvider" and _JETSON.exists():
        message += (
            " That is ample for these models. This Jetson's GPU is used only with SZSCREEN_GPU=1 "
            "and an onnxruntime built with CUDA for this Python; JetPack 6's wheel is for 3.10."
        )
    return "ok", message


def _brainflow() -> Finding:
    from device.live.session import SYNTHETIC_ID, Session, load_brainflow

    version = load_brainflow().BoardShim.get_version()
    session = Session("synthetic", SYNTHETIC_ID, {"other_info": "doctor"}, capacity=1000)
    try:
        until = time.monotonic() + _FIRST_SAMPLE_S
        while not session.drain().size:
            if time.monotonic() > until:
                return "problem", "Its synthetic board sends nothing. Install BrainFlow again."
            time.sleep(0.05)
    finally:
        session.release()
    return "ok", f"BrainFlow {version} streams from its synthetic board."


def _lsl() -> Finding:
    from device.live.lsl import load_lsl

    major, minor = divmod(load_lsl().library_version(), 100)
    return "ok", f"liblsl {major}.{minor} loads. To find streams: szscreen stream --list-lsl"


def _serial(ports: Iterable[Path]) -> Finding:
    if os.name != "posix":
        return "absent", "Ports are not checked on this system."
    if not (ports := list(ports)):
        return "absent", "No USB or Bluetooth serial port. If the board has a dongle, plug it in."
    if closed := [port for port in ports if not os.access(port, os.R_OK | os.W_OK)]:
        return "problem", " ".join(map(_permission_advice, closed))
    return "ok", f"This user can read and write {', '.join(map(str, ports))}."


def _permission_advice(port: Path) -> str:
    import grp

    info, shared = port.stat(), stat.S_IRGRP | stat.S_IWGRP
    fault = f"This user may not open {port}."
    try:
        group = grp.getgrgid(info.st_gid).gr_name
    except KeyError:  # as in a container that was handed the device
        return f"{fault} Run with group {info.st_gid}, which owns it."
    if info.st_gid == 0 or info.st_mode & shared != shared:
        return f'{fault} Add a udev rule that gives it GROUP="dialout", MODE="0660".'
    return f'{fault} Run: sudo usermod -aG {group} "$USER", then log in again.'
