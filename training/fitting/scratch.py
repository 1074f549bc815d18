"""A folder for a run that nobody asked to keep. It names people, so it must not outlive us."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

# Its input ends when this process and its forked workers have, however they end.
_SWEEPER = "import shutil, sys; sys.stdin.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """Removed afterwards, even if this process is killed."""
    # A cluster's worker may still be writing there, which must not hide why we are leaving.
    folder = TemporaryDirectory(prefix=".szscreen-", dir=parent, ignore_cleanup_errors=True)
    with folder as name, ExitStack() as afterwards:
        # An embedded or emulated Python cannot start itself, and only a kill needs the sweeper.
        with suppress(OSError):
            sweeper = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _SWEEPER, name],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # out of reach of a signal to our whole group
            )
            afterwards.enter_context(sweeper)
            afterwards.callback(sweeper.kill)
        afterwards.callback(folder.cleanup)
        yield Path(name)
