"""Where the samples come from: a board, a replayed file, or a simulation when neither is set."""

from pathlib import Path

from device.bundle import catalog
from device.live import LiveSource, open_board, open_replay
from device.live.link import find_link
from device.live.session import load_brainflow
from device.live.source import OnStatus
from device.simulate import write_simulation
from device.sources import open_recording
from firmware_py.config import BoardConfig, Config
from firmware_py.storage.store import Origin


def wiring(board: BoardConfig) -> tuple[str, ...] | None:
    """Check the settings without touching the board, and give its channels if they are known."""
    if board.replay:
        with open_recording(
            board.replay, channels=board.channels, rate_hz=board.rate_hz, board=board.name
        ) as recording:
            return recording.channels
    if board.name:
        layout = find_link(board.name, board.params).layout
        return board.channels or tuple(layout.default_channels or ())
    return None


class Amplifier:
    def __init__(self, config: Config, scratch: Path) -> None:
        self._board, self._seconds, self._scratch = config.board, config.exam.seconds, scratch
        load_brainflow()
        self.channels = wiring(self._board)
        self.origin: Origin = "simulated"
        self.name = "Simulated EEG (no real person)"
        if self._board.replay:
            self.origin, self.name = "replay", self._board.replay.name
        elif self._board.name:
            self.origin, self.name = "board", self._board.name

    def open(self, model: str | Path | None, on_status: OnStatus) -> LiveSource:
        """Connect, or start a replay from its beginning. A simulation is made for ``model``."""
        board = self._board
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
        bundle = catalog.find_bundle(model or catalog.DEFAULTS[0])
        return write_simulation(self._scratch / "simulated.edf", bundle.model, self._seconds)
