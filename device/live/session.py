"""BrainFlow itself: loading it, and one streaming session, with its failures put into words."""

import contextlib
import platform
import shlex
import sys
import warnings
from collections.abc import Mapping
from functools import cache
from types import ModuleType
from typing import Any

from device.arrays import Doubles
from device.errors import BoardError, InputError, SzscreenError, require
from device.install_hints import pip_install
from device.live.port import locked

PLAYBACK_ID, STREAMING_ID, SYNTHETIC_ID = -3, -2, -1

Params = Mapping[str, str | int]

_SILENT = "it did not answer. Check that it is switched on, charged and in range"
_ADVICE = {
    "PORT_ALREADY_OPEN_ERROR": "its port is in use. Close the program that holds it",
    "ANOTHER_BOARD_IS_CREATED_ERROR": "it is already in use. End the other exam first",
    "UNABLE_TO_OPEN_PORT_ERROR": (
        "its port could not be opened. Check the cable and the port's name, "
        "and run szscreen doctor to check the permissions"
    ),
    "INVALID_ARGUMENTS_ERROR": (
        "a connection setting is missing or wrong. Give the one that this board needs, "
        "such as --serial-port"
    ),
    "UNSUPPORTED_BOARD_ERROR": "this build of BrainFlow does not support it",
    "BOARD_NOT_READY_ERROR": _SILENT,
    "BOARD_WRITE_ERROR": _SILENT,
    "INITIAL_MSG_ERROR": _SILENT,
    "SYNC_TIMEOUT_ERROR": _SILENT,
}


def is_arm() -> bool:
    """Whether this is a Pi, a Jetson or the like, for which few native libraries are published."""
    return platform.system() == "Linux" and platform.machine().startswith(("aarch", "arm"))


def arm_cure() -> str:
    """The command that gives this environment the libraries that the ARM wheels lack."""
    return f"scripts/install-arm-libraries {shlex.quote(sys.prefix)}"


def load_brainflow() -> ModuleType:
    """Import BrainFlow, prove that its native library runs, and silence its log."""
    brainflow = require("brainflow", "board")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "pkg_resources")  # which BrainFlow uses on 3.11
            brainflow.BoardShim.disable_board_logger()
    except ModuleNotFoundError as error:
        raise SzscreenError(
            f"BrainFlow needs {error.name} on this version of Python. Run: "
            + pip_install('"setuptools<81"')
        ) from error
    except (OSError, AttributeError) as error:
        if is_arm():
            raise SzscreenError(
                f"BrainFlow's wheel holds no library for {platform.machine()}. Build BrainFlow "
                f"from source; in the szscreen folder, run: {arm_cure()}"
            ) from error
        raise SzscreenError(
            f"BrainFlow's native library does not load ({error}). "
            f"Run: {pip_install('--force-reinstall --no-deps brainflow')}"
        ) from error
    return brainflow


@cache
def _shim_class() -> Any:
    # BrainFlow knows a session by its parameters, so an old BoardShim's finaliser would release
    # the session that has replaced it.
    return type("Shim", (load_brainflow().BoardShim,), {"__del__": lambda _self: None})


def _input_params(params: Params) -> Any:
    native = load_brainflow().BrainFlowInputParams()
    defaults = vars(native).copy()
    for key, value in params.items():
        if key not in defaults:
            raise InputError(
                f"BrainFlow has no connection setting called {key!r}. "
                f"Choose from {', '.join(defaults)}."
            )
        try:
            setattr(native, key, str(value) if isinstance(defaults[key], str) else int(value))
        except ValueError:
            raise InputError(f"{key} is {value!r}, and must be a whole number.") from None
    return native


class Session:
    """A board that is streaming into BrainFlow's ring buffer of ``capacity`` samples."""

    def __init__(self, name: str, board_id: int, params: Params, capacity: int) -> None:
        self._name, self._brainflow, self.capacity = name, load_brainflow(), capacity
        self._shim = _shim_class()(board_id, _input_params(params))
        self._held = contextlib.ExitStack()
        if port := params.get("serial_port"):
            self._held.enter_context(locked(str(port)))
        try:
            self._shim.prepare_session()
            self._held.callback(self._end)
            if board_id == PLAYBACK_ID:
                # Or else they would tell of this machine's load rather than of the recording.
                self._shim.config_board("old_timestamps")
            self._shim.start_stream(capacity)
        except self._brainflow.BrainFlowError as error:
            self.release()
            raise self._explain("could not be opened", error) from error

    def drain(self) -> Doubles:
        """Take everything in the buffer, as (n_rows, n_samples)."""
        try:
            return self._shim.get_board_data()
        except self._brainflow.BrainFlowError as error:
            raise self._explain("could not be read", error) from error

    def release(self) -> None:
        self._held.close()

    def _end(self) -> None:
        # After an unplug the first of these fails, and the second must still free the port.
        for step in (self._shim.stop_stream, self._shim.release_session):
            with contextlib.suppress(self._brainflow.BrainFlowError):
                step()

    def _explain(self, what: str, error: Any) -> BoardError:
        code = self._brainflow.BrainFlowExitCodes(error.exit_code).name
        advice = _ADVICE.get(code, "check its power, its link and the connection settings")
        return BoardError(f"The {self._name} board {what}: {advice} (BrainFlow: {code}).")
