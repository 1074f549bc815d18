import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from device.errors import InputError
from device.sources.boards import BOARDS, find_board
from device.sources.packets import PacketDecoder
from tests.device.sources.forms import EPOCH
from tests.eeg import fake_eeg


def rows_of(name, length=2000):
    """Each EEG row holds the sample's number."""
    board, numbers = find_board(name), np.arange(length)
    rows = np.zeros((board.n_rows, length))
    rows[list(board.eeg_rows)] = numbers
    if counter := board.counter:
        rows[board.counter_row] = numbers // counter.samples * counter.step % counter.modulus
    rows[board.timestamp_row] = EPOCH + numbers / board.rate_hz
    return rows


def run(board, rows, cuts=(), within_s=math.inf):
    decoder = PacketDecoder(board, "it", board.eeg_rows)
    parts = np.split(rows, cuts, axis=1)
    chunks = [chunk for part in parts for chunk in decoder.decode(part, within_s)]
    return chunks + decoder.flush(), [note.code for note in decoder.warnings()]


def decode(name, rows, cuts=(), within_s=math.inf):
    """The samples lost before each numbered sample, the numbers that came out, and the warnings."""
    board = replace(find_board(name), unit_uv=1, early_inputs=0, bad_first_row=False, banks=None)
    chunks, codes = run(board, rows, cuts, within_s)
    rate = board.rate_hz
    lost = {int(c.microvolts[0, 0]): round(c.lost_s * rate) for c in chunks if c.lost_s}
    numbers = np.hstack([chunk.microvolts[0] for chunk in chunks]).tolist()
    return lost, numbers, [code for code in codes if code != "sign-lost"]


def carrying(name, microvolts):
    rows = rows_of(name, microvolts.shape[1])
    rows[list(find_board(name).eeg_rows)] = microvolts
    return rows


def samples_of(name, rows, cuts=()):
    return np.hstack([chunk.microvolts for chunk in run(find_board(name), rows, cuts)[0]])


def daisy_rows_of(microvolts):
    """From 16 inputs at 250 Hz, as BrainFlow joins them."""
    return carrying("cyton-daisy", np.vstack([microvolts[:8, 1::2], microvolts[8:, ::2]]))


@pytest.mark.parametrize("name", [board.name for board in BOARDS])
def test_an_unbroken_stream_has_no_gaps_though_it_comes_in_bursts(name):
    rows = rows_of(name)
    rows[-2] = np.ceil(rows[-2] * 2) / 2
    assert decode(name, rows) == ({}, list(range(2000)), [])


@pytest.mark.parametrize(
    "name", ["cyton", "cyton-daisy", "unicorn", "freeeeg32", "ant-neuro-ee-213"]
)
@pytest.mark.parametrize("count", [4, 100, 128, 512, 700])
def test_loss_is_counted_even_when_the_counter_wraps(name, count):
    lost, _, warnings = decode(name, np.delete(rows_of(name), range(500, 500 + count), axis=1))
    assert (lost, warnings) == ({500 + count: count}, ["lost-packets"])


@pytest.mark.parametrize("speed", [0, 0.01])
def test_the_counter_shows_loss_under_zero_or_compressed_timestamps(speed):
    rows = np.delete(rows_of("cyton"), range(900, 1140), axis=1)
    rows[-2] *= speed
    assert decode("cyton", rows)[0] == {1140: 240}


def test_a_board_that_counts_on_the_host_shows_only_long_silences():
    rows = np.delete(rows_of("pieeg"), [50, *range(500, 1000)], axis=1)
    assert decode("pieeg", rows)[0] == {1000: 500}


def test_a_stale_daisy_row_is_left_out_and_interpolated():
    rows = rows_of("cyton-daisy")
    rows[[0, *range(9, 17)], 300] = rows[[0, *range(9, 17)], 299]
    lost, numbers, warnings = decode("cyton-daisy", rows)
    assert (lost, warnings) == ({}, ["interpolated-samples", "stale-rows"])
    assert numbers == pytest.approx(range(2000), abs=0.01)


@given(st.lists(st.integers(0, 400)).map(sorted), st.integers(0, 99))
def test_the_outcome_does_not_depend_on_chunk_size(cuts, seed):
    rng = np.random.default_rng(seed)
    rows = daisy_rows_of(fake_eeg(5.6, 250))
    rows = np.delete(rows, [*rng.integers(0, 700, 9), *range(300, 560)], axis=1)
    for at in sorted(rng.integers(1, 400, 20)):
        rows[0, at] = rows[0, at - 1]
    outcomes = [run(find_board("cyton-daisy"), rows, at) for at in (cuts, ())]
    cut, whole = ([chunk.lost_s for chunk in chunks if chunk.lost_s] for chunks, _ in outcomes)
    assert (cut, outcomes[0][1]) == (whole, outcomes[1][1])
    cut, whole = (np.hstack([chunk.microvolts for chunk in chunks]) for chunks, _ in outcomes)
    np.testing.assert_array_equal(cut, whole)


@pytest.mark.parametrize("pause_s", [1, 2, 3, 86_400, -86_400])
def test_an_unbroken_counter_is_trusted_over_a_stall_or_a_step_of_the_clock(pause_s):
    rows = rows_of("cyton")
    rows[-2, 900:] += pause_s + 0.1
    assert decode("cyton", rows)[0] == {}


@pytest.mark.parametrize(("name", "lost"), [("cyton", {910: 10}), ("pieeg", {})])
def test_a_gap_is_no_longer_than_the_time_that_really_passed(name, lost):
    rows = np.delete(rows_of(name), range(900, 910), axis=1)
    rows[-2, 900:] += 86_400
    assert decode(name, rows, within_s=0.2)[0] == lost


@pytest.mark.parametrize("name", ["cyton", "cyton-daisy-wifi"])
@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("count", [1, 3])
def test_a_short_loss_leaves_no_click_even_under_mains_hum(name, mains_hz, count):
    board = find_board(name)
    eeg = fake_eeg(4, board.rate_hz)[: len(board.eeg_rows)]
    eeg += 150_000 + 400 * np.sin(2 * np.pi * mains_hz * np.arange(eeg.shape[1]) / board.rate_hz)
    rows = np.delete(carrying(name, eeg), range(601, 601 + count), axis=1)
    np.testing.assert_allclose(samples_of(name, rows), eeg, atol=8)


def test_a_link_that_loses_too_much_is_not_papered_over():
    lost, numbers, _ = decode("cyton", np.delete(rows_of("cyton"), np.s_[2::5], axis=1))
    assert len(numbers) - 1600 == 400 - len(lost) == 2 * 62  # 5% of each five seconds


def test_the_two_banks_of_a_daisy_are_lined_up_and_its_first_row_is_not_used():
    eeg = fake_eeg(8, 250) + np.linspace(-1e5, 1e5, 16)[:, None]
    rows = daisy_rows_of(eeg)
    rows[1:17, 0] /= 2
    samples = samples_of("cyton-daisy", rows)
    np.testing.assert_allclose(samples[:, 16:-16], eeg[:, ::2][:, 16:-16], atol=0.1)
    np.testing.assert_allclose(samples, eeg[:, ::2], atol=40)


def test_lining_up_keeps_a_rail_on_the_rail_and_a_missing_value_in_its_place():
    rows = daisy_rows_of(fake_eeg(8, 250))
    rows[1, 300:400], rows[2, 500] = 187_500, np.nan
    samples = samples_of("cyton-daisy", rows)
    assert (samples[0, 300:400] == 187_500).all()
    assert np.argwhere(np.isnan(samples)).tolist() == [[1, 500]]


@pytest.mark.parametrize("offsets", [0, 20_000])
@pytest.mark.parametrize("hum", [0, 400])
def test_a_daisy_is_noticed_whether_it_is_unexpected_or_missing(offsets, hum):
    eeg = fake_eeg(2, 250) + offsets * np.random.default_rng(0).normal(size=(16, 1))
    eeg += hum * np.sin(2 * np.pi * np.arange(500) * np.array([[60], [120]]) / 250).sum(axis=0)
    assert samples_of("cyton", carrying("cyton", eeg[:8])).shape == (8, 500)
    assert samples_of("cyton-daisy", daisy_rows_of(eeg)).shape == (16, 250)
    in_turns = np.where(np.arange(500) % 2, eeg[:8], eeg[8:])
    with pytest.raises(InputError, match="--board cyton-daisy"):
        samples_of("cyton", carrying("cyton", in_turns))
    with pytest.raises(InputError, match="sees no Daisy"):
        samples_of("cyton-daisy", daisy_rows_of(np.vstack([eeg[:8], eeg[:8]])))


def test_volts_become_microvolts():
    rows = carrying("ant-neuro-ee-213", fake_eeg(1, 2000) / 1e6)
    np.testing.assert_allclose(samples_of("ant-neuro-ee-213", rows), fake_eeg(1, 2000))


def test_a_driver_that_drops_the_sign_is_warned_of():
    assert run(find_board("pieeg"), rows_of("pieeg"))[1] == ["sign-lost"]
