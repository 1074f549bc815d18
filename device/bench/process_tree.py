"""The memory of a command together with the workers that it forks, from Linux's ``/proc``."""

import re
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from subprocess import Popen, TimeoutExpired

_SHORTEST_PAUSE_S = 0.05
_SHARE_OF_A_CORE = 0.04  # a reading walks the page tables, and the command is being timed


def watch(launcher: Popen[str]) -> float:
    """Wait for ``launcher`` to end. Return the peak of its descendants' summed memory, in MB."""
    peak_mb = 0.0
    while True:
        started = time.thread_time()
        peak_mb = max(peak_mb, sum(map(_proportional_mb, _descendants(launcher.pid))))
        pause_s = max((time.thread_time() - started) / _SHARE_OF_A_CORE, _SHORTEST_PAUSE_S)
        with suppress(TimeoutExpired):
            launcher.communicate(timeout=pause_s)  # which keeps the output for the next call
            return peak_mb


def _descendants(pid: int) -> list[int]:
    children = defaultdict(list)
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError):  # it has just ended
            parent = (folder / "stat").read_bytes().rpartition(b")")[2].split()[1]
            children[int(parent)].append(int(folder.name))
    found = children.pop(pid, [])
    for child in found:
        found += children.pop(child, [])
    return found


def _proportional_mb(pid: int) -> float:
    """PSS: a page that several processes share is divided among them."""
    try:
        sizes = Path(f"/proc/{pid}/smaps_rollup").read_text()
    except OSError:
        return 0.0
    return sum(map(int, re.findall(r"^Pss:\s*(\d+) kB", sizes, re.MULTILINE))) * 1024 / 1e6
