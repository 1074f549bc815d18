"""What a pool of worker processes needs from the operating system."""

import os
import signal
import sys
import threading


def can_fork() -> bool:
    """A fork saves importing everything again, and is safe while this is the only thread."""
    return sys.platform == "linux" and threading.active_count() == 1


def follow_parent() -> None:
    """In a new worker: leave Ctrl-C to the parent, and end when the parent does."""
    from multiprocessing import parent_process

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
