"""From a board's name and settings to the means of connecting to it, again and again."""

from dataclasses import replace
from pathlib import Path

from device.electrodes import MOSCOW
from device.errors import BoardError, InputError
from device.live.port import lasting_name
from device.live.session import (
    PLAYBACK_ID,
    STREAMING_ID,
    SYNTHETIC_ID,
    Params,
    Session,
    is_arm,
)
from device.sources.boards import Board, find_board

_BUFFER_S = 120

#: Boards that pass on the rows of another, their ``master_board``.
_RELAYS = {"playback": PLAYBACK_ID, "playback-file": PLAYBACK_ID, "streaming": STREAMING_ID}


class Link:
    """Opens sessions with one board."""

    def __init__(self, name: str, board_id: int, board: Board, params: Params) -> None:
        self.board = board
        self.capacity = round(_BUFFER_S * board.rate_hz)
        self._name, self._board_id, self._params = name, board_id, dict(params)
        if port := params.get("serial_port"):
            self._params["serial_port"] = lasting_name(str(port))

    def connect(self) -> Session:
        return Session(self._name, self._board_id, self._params, self.capacity)


class _PlaybackLink(Link):
    """BrainFlow's playback board, standing in for the amplifier that wrote its file."""

    def __init__(self, name: str, board: Board, params: Params) -> None:
        super().__init__(name, PLAYBACK_ID, board, params)
        if not params.get("file"):
            raise InputError("The playback board needs a file setting. For any file, use --replay.")
        self._file = Path(str(params["file"]))
        self._played: tuple[int, int, int] | None = None
        try:
            with self._file.open("rb") as file:
                line = file.readline(8192).strip()
        except OSError as error:
            raise InputError(f"{self._file} cannot be read: {error.strerror}.") from error
        # BrainFlow passes over a line of any other length without a word.
        columns = len(line.split(b"\t" if b"\t" in line else b",")) if line else 0
        if columns != board.n_rows:
            raise InputError(
                f"{self._file} has {columns} columns, and {board.name} writes {board.n_rows}. "
                "For any other file, use --replay."
            )

    def connect(self) -> Session:
        try:
            stat = self._file.stat()
        except OSError as error:
            raise BoardError(f"{self._file} cannot be read: {error.strerror}.") from error
        version = (stat.st_ino, stat.st_size, stat.st_mtime_ns)
        # It would start again from the top, and the same seconds would count twice.
        if version == self._played:
            raise BoardError(f"{self._file} has been played already.")
        # A file may play unpaced, so the ring must hold every line that could be in it.
        self.capacity = min(stat.st_size // (2 * self.board.n_rows) + 2, 1_000_000)
        session = super().connect()
        self._played = version
        return session


def find_link(name: str, params: Params) -> Link:
    """Check a board's name and settings, without touching the board."""
    relay = _RELAYS.get(name.lower().replace("_", "-").removesuffix("-board"))
    if relay is None:
        board = find_board(name)
        if is_arm() and not board.runs_on_arm:
            raise InputError(
                f"The maker of {board.name} has no library for this ARM processor. Connect it to "
                "a PC, and send its signal here with Lab Streaming Layer (--lsl)."
            )
        if board.board_id == SYNTHETIC_ID:
            # It has no leads, so one set of names is as true as another; BrainFlow's fit no model.
            board = replace(board, default_channels=MOSCOW)
        return Link(name, board.board_id, board, params)
    if "master_board" not in params:
        raise InputError(f"The {name} board needs a master_board setting: the board it passes on.")
    board = find_board(str(params["master_board"]))
    params = {**params, "master_board": board.board_id}
    if relay == PLAYBACK_ID:
        return _PlaybackLink(name, board, params)
    return Link(name, relay, board, params)
