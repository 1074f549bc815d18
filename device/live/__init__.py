"""Live acquisition: BrainFlow boards, LSL, replays, recording, and the loop that joins them.

Nothing here imports BrainFlow or pylsl until it is needed.
"""

from device.live.board import board_channels, open_board
from device.live.loop import Acquisition, Outcome, acquire, run_exam
from device.live.lsl import list_streams, open_lsl
from device.live.recorder import Recorder
from device.live.replay import open_replay
from device.live.signals import stop_on_signals
from device.live.source import LiveSource, Status
from device.live.watchdog import Patience

__all__ = [
    "Acquisition",
    "LiveSource",
    "Outcome",
    "Patience",
    "Recorder",
    "Status",
    "acquire",
    "board_channels",
    "list_streams",
    "open_board",
    "open_lsl",
    "open_replay",
    "run_exam",
    "stop_on_signals",
]
