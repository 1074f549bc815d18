"""What the benchmark ran on, and how much disk an install takes there."""

import os
import platform
import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import device
from device.bench.timing import Record
from device.explain.probe import usable_cores

_PACKAGES = ("device", "training", "export", "firmware_py", "szscreen")
_LIBRARIES = ("numpy", "onnxruntime", "ai-edge-litert", "tflite-runtime", "torch", "scipy", "lime")


def describe_machine() -> Record:
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return {
        "type": "machine",
        "processor": _processor(),
        "architecture": platform.machine(),
        "cores": usable_cores(),
        "load": os.getloadavg()[0],
        "versions": versions,
    }


def measure_install(extra: str | None = None) -> Record:
    """szscreen and all that it needs, bare or with one extra, as installed here with bytecode."""
    sizes: dict[str, int] = {}
    pending = ["szscreen"]
    while pending:
        try:
            found = metadata.distribution(pending.pop())
        except metadata.PackageNotFoundError:  # needed only on another platform
            continue
        if found.name in sizes:
            continue
        files = {Path(str(file.locate())) for file in found.files or ()}
        if found.name == "szscreen":  # an editable install does not list its sources
            home = Path(device.__file__).parents[1]
            files.update(file for name in _PACKAGES for file in (home / name).rglob("*"))
        sizes[found.name] = sum(file.stat().st_size for file in files if file.is_file())
        wanted = (None, extra) if found.name == "szscreen" else (None,)
        needs = [line for line in found.requires or () if _extra_of(line) in wanted]
        pending += [re.split(r"[^\w.-]", line)[0] for line in needs if _is_for_this_python(line)]
    largest_first = sorted(sizes, key=lambda name: -sizes[name])
    return {
        "type": "install",
        "extra": extra,
        "mb": sum(sizes.values()) / 1e6,
        "packages_mb": {name: sizes[name] / 1e6 for name in largest_first},
    }


def _extra_of(requirement: str) -> str | None:
    found = re.search(r"\bextra\s*==\s*['\"]([^'\"]*)", requirement)
    return found[1] if found else None


def _is_for_this_python(requirement: str) -> bool:
    """Not a backport for the versions that szscreen does not run on."""
    return not re.search(r"python_(full_)?version\s*<\s*['\"]3\.(\d|10|11)['\"]", requirement)


def _processor() -> str:
    """A Pi names itself under ``Model``, and an x86 processor under ``model name``."""
    with suppress(OSError):
        described = Path("/proc/cpuinfo").read_text(errors="replace")
        if names := re.findall(r"^(?:Model|model name)\s*: (.+)", described, re.MULTILINE):
            return names[-1]
    return platform.processor() or "unknown"
