"""The leaderboard as a small JSON file. Reading it needs only the base install."""

import json
from pathlib import Path
from typing import Any

from device.atomic_write import write_atomically
from device.errors import InputError

FORMAT = 1

#: What ``szscreen models`` shows. It exists once a leaderboard has been published.
PUBLISHED = Path(__file__).with_name("published.json")

Row = dict[str, Any]
Board = dict[str, Any]  # cohort, preset, chosen, chosen_is_bundled and rows


def write_board(board: Board, path: Path) -> None:
    text = json.dumps({"format": FORMAT, **board}, indent=1, allow_nan=False)
    write_atomically(path, f"{text}\n".encode())


def published() -> tuple[str | None, dict[str, Row]]:
    """The cohort's name, and the rows by model."""
    if not PUBLISHED.exists():
        return None, {}
    try:
        board = json.loads(PUBLISHED.read_bytes())
        if board["format"] > FORMAT:
            raise InputError(f"{PUBLISHED} was written by a newer szscreen. Upgrade to read it.")
        return board["cohort"], {row["name"]: row for row in board["rows"]}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{PUBLISHED} is damaged. Install szscreen again.") from error
