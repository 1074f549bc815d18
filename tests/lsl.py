"""Real LSL outlets, and the isolation that they need: LSL searches any network that it finds."""

import functools
import os
import socket
import subprocess
import sys
import threading
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

_LOOPBACK_ONLY = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def is_isolated():
    return sys.platform == "linux" and [name for _, name in socket.if_nameindex()] == ["lo"]


@functools.cache
def _unshare():
    """The start of a command that runs with nothing but loopback, if there can be one."""
    for flags in ("-n", "-rn"):
        command = ["unshare", flags, *_LOOPBACK_ONLY]
        try:
            if subprocess.run([*command, "true"], capture_output=True).returncode == 0:
                return command
        except OSError:
            break
    return None


def isolated(test):
    """Run the test in a pytest of its own, in a new network namespace."""

    @functools.wraps(test)
    def run(*args, **kwargs):
        if os.environ.get("SZSCREEN_TEST_ISOLATED") and is_isolated():
            return test(*args, **kwargs)
        if find_spec("pylsl") is None:
            pytest.skip("pylsl is not installed")
        if _unshare() is None:
            pytest.skip("LSL needs a network namespace, and `unshare -n` or `ip` fails here")
        probe = [*_unshare(), sys.executable, "-c", "import pylsl"]
        if subprocess.run(probe, capture_output=True).returncode:
            pytest.skip("pylsl has no native library")
        node = os.environ["PYTEST_CURRENT_TEST"].removesuffix(" (call)")
        done = subprocess.run(
            [*_unshare(), sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", node],
            cwd=Path(__file__).parents[1],
            env=os.environ | {"SZSCREEN_TEST_ISOLATED": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert " passed" in done.stdout, done.stdout + done.stderr
        assert done.returncode == 0, done.stdout + done.stderr
        return None

    return run


class Outlet:
    """Sends (n_channels, n_samples) once an inlet has connected, at ``speed`` times real time.

    The stamps are counted out, and the samples whose indices are ``lost`` are not sent.
    """

    def __init__(
        self, name, samples, rate_hz, labels, *, unit="microvolts", lost=(), speed=50, source_id=""
    ):
        from device.live.lsl import load_lsl

        assert is_isolated(), "decorate the test with @isolated"
        pylsl = load_lsl()
        info = pylsl.StreamInfo(name, "EEG", len(samples), rate_hz, "float32", source_id)
        channels = info.desc().append_child("channels")
        for label in labels:
            channel = channels.append_child("channel")
            channel.append_child_value("label", label).append_child_value("unit", unit)
        stamps = pylsl.local_clock() + np.arange(samples.shape[1]) / rate_hz
        self._rows = np.delete(np.vstack([samples, stamps]), list(lost), axis=1)
        self._outlet, self._closed = pylsl.StreamOutlet(info), threading.Event()
        self._thread = threading.Thread(target=self._send, args=(rate_hz, speed), daemon=True)
        self._thread.start()

    def close(self):
        self._closed.set()
        self._thread.join()
        self._outlet = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _send(self, rate_hz, speed):
        while not self._outlet.have_consumers():
            if self._closed.wait(0.02):
                return
        for start in range(0, self._rows.shape[1], 64):
            if self._closed.wait(64 / rate_hz / speed):
                return
            block = self._rows[:, start : start + 64]
            self._outlet.push_chunk(block[:-1].T, block[-1].tolist())
