"""What is known of each amplifier: one row a board, for live streams and its files alike.

A board that has no row is looked up in BrainFlow, and its samples are taken as they come.
"""

import re
import warnings
from dataclasses import dataclass
from typing import Any

from device.errors import InputError


@dataclass(frozen=True, slots=True)
class PacketCounter:
    """How a board numbers its packets."""

    modulus: int
    step: int = 1
    samples: int = 1  # that share one number


@dataclass(frozen=True, slots=True)
class Board:
    """A board's rows, as ``get_board_data`` gives them and BrainFlow's files store them."""

    name: str
    board_id: int
    rate_hz: float
    n_rows: int
    eeg_rows: tuple[int, ...]
    default_channels: tuple[str, ...] | None  # the maker's suggestion, not the actual wiring
    counter_row: int | None
    timestamp_row: int | None
    counter: PacketCounter | None = None  # None when the counter cannot show loss
    rail_uv: float | None = None  # at the default gain
    unit_uv: float = 1.0  # the size of the unit that the driver gives
    early_inputs: int = 0  # so many of the first inputs lead the others by half a sample
    bad_first_row: bool = False
    banks: int | None = None  # of eight inputs, which take turns on a Cyton's radio
    loses_sign: bool = False
    runs_on_arm: bool = True


_CYTON = "Fp1 Fp2 C3 C4 P7 P8 O1 O2"
_DAISY = f"{_CYTON} F7 F8 F3 F4 T7 T8 P3 P4"
_UNICORN = "Fz C3 Cz C4 Pz PO7 Oz PO8"
_SYNTHETIC = f"{_UNICORN} F5 F7 F3 F1 F2 F4 F6 F8"
_MUSE = "TP9 AF7 AF8 TP10"
_BYTE, _LONG = PacketCounter(256), PacketCounter(2**32)
_ADS1299_RAIL_UV = 187_500.0  # 4.5 V at a gain of 24
_OPENBCI: dict[str, Any] = {"counter": _BYTE, "rail_uv": _ADS1299_RAIL_UV}
_ANT: dict[str, Any] = {"counter": _LONG, "unit_uv": 1e6, "runs_on_arm": False}


def _usual(
    name: str, board_id: int, rate_hz: float, n_rows: int, wiring: str | int, **facts: Any
) -> Board:
    """The counter, the EEG, other rows, the timestamp, the marker. ``wiring`` may be a count."""
    names = tuple(wiring.split()) if isinstance(wiring, str) else None
    eeg_rows = tuple(range(1, 1 + (len(names) if names else int(wiring))))
    return Board(name, board_id, rate_hz, n_rows, eeg_rows, names, 0, n_rows - 2, **facts)


BOARDS = (
    _usual("cyton", 0, 250, 24, _CYTON, **_OPENBCI, banks=1),
    # BrainFlow makes a row of two packets: inputs 9-16, and then 1-8 from 4 ms later. Each value
    # is the mean of two conversions, so the first is the mean of one and of nothing.
    _usual(
        *("cyton-daisy", 2, 125, 32, _DAISY),
        counter=PacketCounter(256, step=2),
        rail_uv=_ADS1299_RAIL_UV,
        early_inputs=8,
        bad_first_row=True,
        banks=2,
    ),
    _usual("synthetic", -1, 250, 32, _SYNTHETIC, counter=_BYTE),
    _usual("cyton-wifi", 5, 1000, 24, 8, **_OPENBCI),
    _usual("cyton-daisy-wifi", 6, 1000, 32, 16, **_OPENBCI),
    _usual("ganglion", 1, 200, 15, 4, counter=PacketCounter(100, samples=2)),
    _usual("ganglion-native", 46, 200, 15, 4, counter=PacketCounter(100, samples=2)),
    _usual("pieeg", 56, 250, 11, _CYTON, loses_sign=True),
    _usual("brainbit", 7, 250, 12, "T3 T4 O1 O2"),
    _usual("crown", 23, 256, 12, "CP3 C3 F5 PO3 PO4 F6 C4 CP4"),
    _usual("freeeeg32", 17, 512, 35, 32, counter=_BYTE),
    _usual("muse-2", 38, 256, 8, _MUSE, counter=PacketCounter(2**16, samples=12)),
    _usual("muse-s", 39, 256, 8, _MUSE, counter=PacketCounter(2**16, samples=12)),
    Board(
        name="unicorn",
        board_id=8,
        rate_hz=250,
        n_rows=19,
        eeg_rows=tuple(range(8)),
        default_channels=tuple(_UNICORN.split()),
        counter_row=15,
        timestamp_row=17,
        counter=_LONG,
        rail_uv=750_000.0,
        runs_on_arm=False,
    ),
    _usual("ant-neuro-ee-211", 27, 2000, 70, 64, **_ANT),
    _usual("ant-neuro-ee-212", 28, 2000, 38, 32, **_ANT),
    _usual("ant-neuro-ee-213", 29, 2000, 22, 16, **_ANT),
    _usual("ant-neuro-ee-214", 30, 2000, 62, 32, **_ANT),
    _usual("ant-neuro-ee-215", 31, 2000, 94, 64, **_ANT),
    _usual("ant-neuro-ee-221", 32, 16000, 22, 16, **_ANT),
    _usual("ant-neuro-ee-222", 33, 16000, 38, 32, **_ANT),
    _usual("ant-neuro-ee-223", 34, 16000, 62, 32, **_ANT),
    _usual("ant-neuro-ee-224", 35, 16000, 70, 64, **_ANT),
    _usual("ant-neuro-ee-225", 36, 16000, 94, 64, **_ANT),
    _usual("ant-neuro-ee-411", 25, 2000, 14, 8, **_ANT),
    _usual("ant-neuro-ee-430", 26, 512, 14, 8, **_ANT),
    _usual("ant-neuro-ee-511", 51, 4096, 34, 24, **_ANT),
)


def find_board(name: str) -> Board:
    """A board by our name (``cyton-daisy``), BrainFlow's (``CYTON_DAISY_BOARD``) or its id."""
    for board in BOARDS:
        if _is_called(name, board.name, board.board_id):
            return board
    return _ask_brainflow(name)


def _plain(name: str) -> str:
    return "-".join(word for word in re.findall("[a-z0-9]+", name.lower()) if word != "board")


def _is_called(given: str, name: str, board_id: int) -> bool:
    same_name = _plain(given).replace("-", "") == _plain(name).replace("-", "")
    return same_name or given.strip() == str(board_id)


def _ask_brainflow(name: str) -> Board:
    known = ", ".join(dict.fromkeys(re.sub(r"\d{3}$", "NNN", board.name) for board in BOARDS))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about BrainFlow's own use of pkg_resources
            from brainflow.board_shim import BoardIds, BoardShim

            board = next((b for b in BoardIds if _is_called(name, b.name, b.value)), None)
            described = {} if board is None else BoardShim.get_board_descr(board.value)
    except Exception as error:  # a missing or broken BrainFlow fails in many ways
        raise InputError(
            f"The board {name!r} is not one of {known}, and BrainFlow could not be asked about it. "
            "Run szscreen doctor to see why."
        ) from error
    if board is None:
        raise InputError(
            f"No board is called {name!r}. Choose one of {known}, or any other of BrainFlow's "
            "boards by its name or id."
        )
    if not described.get("eeg_channels"):
        raise InputError(f"BrainFlow lists no EEG channels for the board {name!r}.")
    eeg_rows = tuple(described["eeg_channels"])
    names = tuple(described["eeg_names"].split(",")) if described.get("eeg_names") else ()
    return Board(
        name=_plain(board.name),
        board_id=board.value,
        rate_hz=described["sampling_rate"],
        n_rows=described["num_rows"],
        eeg_rows=eeg_rows,
        default_channels=names if len(names) == len(eeg_rows) else None,
        counter_row=described.get("package_num_channel"),
        timestamp_row=described.get("timestamp_channel"),
    )
