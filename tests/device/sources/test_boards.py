import pytest

from device.errors import InputError
from device.sources.boards import BOARDS, find_board


@pytest.mark.parametrize("board", BOARDS, ids=lambda board: board.name)
def test_the_table_agrees_with_brainflow(board):
    brainflow = pytest.importorskip("brainflow")
    theirs = brainflow.BoardShim.get_board_descr(board.board_id)
    assert find_board(brainflow.BoardIds(board.board_id).name) is board
    assert (board.rate_hz, board.n_rows) == (theirs["sampling_rate"], theirs["num_rows"])
    assert list(board.eeg_rows) == theirs["eeg_channels"]
    assert board.counter_row == theirs["package_num_channel"]
    assert board.timestamp_row == theirs["timestamp_channel"]
    assert ",".join(board.default_channels or ()) == theirs.get("eeg_names", "")


def test_other_boards_are_looked_up_in_brainflow():
    pytest.importorskip("brainflow")
    assert find_board("galea") == find_board("3") == find_board("GALEA_BOARD")
    assert find_board("-1").name == "synthetic"
    with pytest.raises(InputError, match=r"No board is called 'cython'.*cyton"):
        find_board("cython")
    with pytest.raises(InputError, match="no EEG channels"):
        find_board("playback-file")
