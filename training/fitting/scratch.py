"""A folder for a run that nobody asked to keep. It names people, so it must not outlive us."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

# Its input ends when this process and its forked workers have, however they end.
_SWEEPER = "import shutil, sys; sys.stdin.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """Removed afterwards, even if this process is killed."""
    # A cluster's worker may still be writing there, which must not hide why we are leaving.
    folder = TemporaryDirectory(prefix=".szscreen-", dir=parent, ignore_cleanup_errors=True)
    with folder as name:
        sweeper = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _SWEEPER, name],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # out of reach of a signal to our whole group
        )
        with sweeper:
            try:
                yield Path(name)
            finally:
                folder.cleanup()
                sweeper.kill()
