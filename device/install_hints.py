"""The line that mends an install, in the very environment that is running.

No line asks an index for szscreen: it is on none, and the name could be a stranger's.
"""

import re
import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

_HOME = Path(__file__).parents[1]


def how_to_add(extra: str) -> str:
    """From the source folder if we run in one, and otherwise by naming the extra's packages."""
    wanted = [] if _in_source() else _requirements(extra)
    if not wanted:
        return _from_source(f'".[{extra}]"')
    lacking = [requirement for requirement in wanted if not _installed(requirement)]
    arguments = " ".join(map(_quoted, lacking or wanted))
    return f"Run: {pip_install(arguments if lacking else f'--force-reinstall {arguments}')}"


def how_to_reinstall() -> str:
    if _in_source():
        return _from_source("--force-reinstall --no-deps --editable .")
    line = pip_install("--force-reinstall --no-deps SOURCE")
    return f"With szscreen's wheel or folder as SOURCE, run: {line}"


def pip_install(arguments: str) -> str:
    python = _quoted(sys.executable)
    if find_spec("pip") is None:  # as in the environments that uv makes
        return f"uv pip install {arguments} --python {python}"
    return f"{python} -m pip install {arguments}"


def _in_source() -> bool:
    return (_HOME / "pyproject.toml").is_file() and (_HOME / "constraints.txt").is_file()


def _from_source(arguments: str) -> str:
    return f"In {_HOME if _in_source() else 'the szscreen folder'}, run: {pip_install(arguments)}"


def _requirements(extra: str) -> list[str]:
    """As the wheel lists them, with the extras that this one builds on already written out."""
    try:
        listed = metadata.requires("szscreen") or []
    except metadata.PackageNotFoundError:
        return []
    clause = re.compile(rf"(;| and) extra == ['\"]{re.escape(extra)}['\"]$")
    return [clause.sub("", line).strip() for line in listed if clause.search(line)]


def _installed(requirement: str) -> bool:
    name = re.split(r"[^\w.-]", requirement)[0]
    return any(metadata.distributions(name=name))


def _quoted(word: str) -> str:
    """In double quotes, which every system's shell understands."""
    return word if re.fullmatch(r"[\w./:\\-]+", word) else '"{}"'.format(word.replace('"', "'"))
