import numpy as np
import pytest

from device.electrodes import MOSCOW
from tests.device.sources.forms import (
    FORMS,
    board_rows,
    codes,
    read,
    refused,
    table_lines,
    write_lines,
)
from tests.eeg import fake_eeg

X = fake_eeg(8, 125)


@pytest.fixture
def save(tmp_path):
    return lambda rows: write_lines(tmp_path / "a.csv", table_lines(rows, None, between="\t"))


def test_a_brainflow_file_needs_its_board_named(save):
    path = save(board_rows(X, 125))
    refused(path, r"--board \(it fits cyton-daisy\)")
    source, samples, _ = read(path, None, board="cyton-daisy")
    assert (source.rate_hz, source.channels[0], codes(source)) == (125, "Fp1", ["default-wiring"])
    np.testing.assert_allclose(samples[8:, 1:], X[8:, 1:], atol=0.006)


@pytest.mark.parametrize(
    ("board", "rate", "step", "lagging"),
    [
        ("cyton-daisy", 125, 2, True),
        ("cyton-daisy", 250, 2, False),
        ("cyton-daisy-wifi", 125, 1, False),
    ],
)
def test_only_the_serial_daisy_has_its_first_inputs_delayed(board, rate, step, lagging, save):
    fine = fake_eeg(8, 250)
    sent = np.vstack([fine[:8, int(lagging) :: 2], fine[8:, ::2]])
    samples = read(
        save(board_rows(sent, rate, step=step)), channels=MOSCOW, board=board, rate_hz=rate
    )[1]
    np.testing.assert_allclose(samples[:, 16:-16], fine[:, ::2][:, 16:-16], atol=0.1)


@pytest.mark.parametrize(("board", "cause"), [("cyton", "32 columns"), ("synthetic", "steps by 2")])
def test_the_wrong_board_is_refused(board, cause, save):
    refused(save(board_rows(X, 125)), f"{cause}.*it fits cyton-daisy", board=board)


def test_a_column_put_in_front_does_not_shift_the_electrodes(save):
    rows = board_rows(X[:8], 250, step=1, n_rows=24)
    refused(save(np.vstack([np.arange(1000), rows])), "timestamps are in column 24", board="cyton")


def test_a_board_with_the_same_columns_and_another_rate_is_refused(save):
    path = save(board_rows(X[:8], 125, step=1, n_rows=24))
    refused(path, "125 Hz, and the board's usual rate says 250.*--rate 125", board="cyton")
    assert read(path, None, board="cyton", rate_hz=125)[0].rate_hz == 125


def test_heavy_loss_is_not_taken_for_a_lower_rate(save):
    rows = board_rows(fake_eeg(12, 125), 125)
    kept = np.arange(rows.shape[1]) % 20 < 12
    assert read(save(rows[:, kept]), None, board="cyton-daisy")[0].rate_hz == 125


def test_a_title_that_the_times_of_day_contradict_is_refused_or_overruled(tmp_path):
    lines = table_lines(board_rows(X, 125)[:20], None, between=", ")
    lines = [f"{line}, 10:00:{n / 125:06.3f}" for n, line in enumerate(lines)]
    path = write_lines(tmp_path / "a.txt", ["%OpenBCI Raw EEG Data", "%Sample Rate = 250", *lines])
    refused(path, "125 Hz, and its title says 250.*--rate 125", channels=MOSCOW)
    refused(path, "125 Hz, and --rate says 500", channels=MOSCOW, rate_hz=500)
    source = read(path, channels=MOSCOW, rate_hz=125)[0]
    assert (source.rate_hz, codes(source)) == (125, ["rate-overruled"])


def test_loss_is_found_when_channels_names_every_column(save):
    path = save(np.delete(board_rows(X, 125), range(200, 210), axis=1))
    source, _, gaps = read(path, channels=["-", *MOSCOW, *["-"] * 15], rate_hz=125)
    assert (gaps, codes(source)) == (pytest.approx({200: 0.08}), ["lost-packets"])


@pytest.mark.parametrize(("offset", "rail"), [(165_000, 187_500), (3_000_000, 4_500_000)])
def test_the_rail_follows_the_gain_that_the_values_show(offset, rail, save):
    assert read(save(board_rows(X + offset, 125)), None, board="cyton-daisy")[0].rail_uv == rail


@pytest.mark.parametrize("version", ["2016", "v5", "v6"])
def test_an_openbci_file_has_the_default_wiring_only_of_a_board_that_is_named(version, tmp_path):
    path, _ = FORMS[f"openbci-{version}"](tmp_path / "a.txt", X)
    if version == "2016":
        refused(path, "--channels, or give --board cyton-daisy")
    else:
        source, _, _ = read(path, None)
        assert (source.channels[:3], codes(source)) == (("Fp1", "Fp2", "C3"), ["default-wiring"])
    refused(path, "has 16 channels, and cyton has 8", board="cyton")
    assert read(path, None, board="cyton-daisy")[0].rate_hz == 128
