"""An amplifier behind BrainFlow."""

from collections.abc import Sequence

from device.electrodes import LEFT_OUT
from device.errors import InputError
from device.limits import check_signal
from device.live.link import Link, find_link
from device.live.session import Params
from device.live.source import LiveSource, OnStatus
from device.live.watchdog import USUAL_PATIENCE, Connection, Patience, WatchedSource
from device.result import Note
from device.sources.boards import Board
from device.sources.packets import PacketDecoder


def open_board(
    name: str,
    *,
    channels: Sequence[str] | None = None,
    params: Params | None = None,
    on_status: OnStatus | None = None,
    patience: Patience = USUAL_PATIENCE,
) -> LiveSource:
    """Connect to a BrainFlow board and start it.

    Parameters
    ----------
    name
        BrainFlow's name for the board, such as ``"cyton-daisy"``.
    channels
        The electrode on each EEG input, in order. By default, the names that BrainFlow gives.
    params
        Fields of ``BrainFlowInputParams``, such as ``serial_port``. The ``"playback"`` board
        needs ``file`` and ``master_board``. It falls silent at the end of its file, and can be
        reconnected only once that file has changed.
    on_status
        Called with each event, from within ``chunks``.
    """
    return _BoardSource(name, find_link(name, params or {}), channels, on_status, patience)


def board_channels(
    name: str, *, channels: Sequence[str] | None = None, params: Params | None = None
) -> tuple[str, ...]:
    """The electrodes that ``open_board`` would give, without touching the board."""
    return tuple(_wiring(find_link(name, params or {}).board, channels).values())


def _wiring(board: Board, channels: Sequence[str] | None) -> dict[int, str]:
    """The electrode in each row that is kept."""
    inputs = len(board.eeg_rows)
    labels = board.default_channels if channels is None else channels
    if labels is None:
        raise InputError(
            f"BrainFlow has no electrode names for {board.name}. "
            f"List the electrode on each of its {inputs} inputs with --channels."
        )
    if len(labels) != inputs:
        raise InputError(
            f"--channels names {len(labels)} electrodes, and {board.name} has {inputs} "
            "inputs. Name each in order, with - for one to leave out."
        )
    check_signal(board.name, inputs, board.rate_hz)
    wiring = zip(board.eeg_rows, labels, strict=True)
    return {row: label for row, label in wiring if label != LEFT_OUT}


class _BoardSource(WatchedSource):
    def __init__(
        self,
        name: str,
        link: Link,
        channels: Sequence[str] | None,
        on_status: OnStatus | None,
        patience: Patience,
    ) -> None:
        super().__init__(on_status, patience)
        board, wiring = link.board, _wiring(link.board, channels)
        self.name, self.rate_hz, self.rail_uv = name, float(board.rate_hz), board.rail_uv
        self.channels, self._link = tuple(wiring.values()), link
        if channels is None:
            message = (
                f"The electrodes were assumed to be {', '.join(self.channels)}, in that order: "
                f"the defaults for {board.name}. If it is wired otherwise, give --channels."
            )
            self._notes.append(Note("default-wiring", message))
        self._decoder = PacketDecoder(board, name, list(wiring))
        self.warnings = list(self._notes)
        self._connection = self._connect()

    def _connect(self) -> Connection:
        return self._link.connect()
