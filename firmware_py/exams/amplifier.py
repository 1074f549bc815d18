"""Where the samples come from: a board, an LSL stream, a replayed file, or else a simulation."""

from pathlib import Path

from device.live import LiveSource, board_channels, open_board, open_lsl, open_replay
from device.live.lsl import load_lsl
from device.live.session import load_brainflow
from device.live.source import OnStatus
from device.simulate import write_simulation
from device.sources import open_recording
from firmware_py.config import BoardConfig, Config
from firmware_py.models.self_test import simulator
from firmware_py.storage.store import Origin


def wiring(board: BoardConfig) -> tuple[str, ...] | None:
    """Check the settings without touching the board, and give its channels if they are known."""
    if board.replay:
        with open_recording(
            board.replay, channels=board.channels, rate_hz=board.rate_hz, board=board.name
        ) as recording:
            return recording.channels
    if board.name:
        return board_channels(board.name, channels=board.channels, params=board.params)
    return board.channels  # a stream names its own once it is open


class Amplifier:
    def __init__(self, config: Config, scratch: Path) -> None:
        self._board, self._seconds, self._scratch = config.board, config.exam.seconds, scratch
        self.channels = wiring(self._board)
        self.origin: Origin = "simulated"
        self.name = "Simulated EEG (no real person)"
        if self._board.replay:
            self.origin, self.name = "replay", self._board.replay.name
        elif self._board.name:
            self.origin, self.name = "board", self._board.name
            load_brainflow()
        elif self._board.lsl:
            self.origin, self.name = "board", self._board.lsl
            load_lsl()

    def open(self, model: str | Path | None, on_status: OnStatus) -> LiveSource:
        """Connect, or start a replay from its beginning. A simulation is made for ``model``."""
        board = self._board
        if board.lsl:
            return open_lsl(board.lsl, channels=board.channels, on_status=on_status)
        if board.name and not board.replay:
            return open_board(
                board.name, channels=board.channels, params=board.params, on_status=on_status
            )
        return open_replay(
            board.replay or self._simulate(model),
            speed=board.speed,
            channels=board.channels,
            rate_hz=board.rate_hz,
            board=board.name,
            on_status=on_status,
        )

    def _simulate(self, model: str | Path | None) -> Path:
        return write_simulation(self._scratch / "simulated.edf", simulator(model), self._seconds)
