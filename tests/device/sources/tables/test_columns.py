import re

import numpy as np
import pytest

from device.electrodes import MOSCOW
from tests.device.sources.forms import EPOCH, RATE, codes, read, refused, table_lines, write_lines
from tests.eeg import fake_eeg

X = fake_eeg(12)  # more than one block of text
LINES = table_lines(X)
TIMED = table_lines(X, front=("time", lambda n: f"{n / RATE:.3f}"))


@pytest.fixture
def save(tmp_path):
    return lambda lines: write_lines(tmp_path / "rest.csv", lines)


def changed(lines, at, *new):
    return [*lines[:at], *new, *lines[at + 1 :]]


def missing(samples):
    return np.flatnonzero(np.isnan(samples).any(axis=0)).tolist()


def timed(times, name="time"):
    return table_lines(X, front=(name, lambda n: str(times[n])))


def test_neither_rate_nor_wiring_is_guessed(save):
    refused(save(LINES), "does not state its sampling rate.*--rate")
    refused(save(timed(range(9999))), "--rate")  # samples, or milliseconds at 1 kHz
    refused(save(LINES[1:]), "does not name the electrodes.*--channels", rate_hz=RATE)
    refused(save(LINES[1:]), "16 channels, and --channels names 15", channels=MOSCOW[1:])


@pytest.mark.parametrize("cell", ["", "NaN", "NA", "#N/A"])
@pytest.mark.parametrize("line", [1, 1400])
def test_a_missing_cell_is_a_gap(cell, line, save):
    lines = changed(LINES, line, cell + "," + LINES[line].partition(",")[2])
    samples = read(save(lines), rate_hz=RATE)[1]
    assert missing(samples) == [line - 1]
    np.testing.assert_allclose(samples[1:], X[1:], atol=0.006)


def test_an_electrode_with_no_values_is_named(save):
    lines = [LINES[0], *(line.rpartition(",")[0] + "," for line in LINES[1:200])]
    assert read(save(lines), rate_hz=RATE)[0].warnings[0].message.startswith("O2: ")


def test_a_row_of_totals_is_not_a_sample(save):
    assert missing(read(save([*TIMED, "Total," + LINES[5]]))[1]) == [X.shape[1]]


def test_a_run_of_empty_rows_is_a_gap_and_a_lone_one_is_spacing(save):
    samples = read(save(changed(LINES, 500, *["," * 15] * 4)), rate_hz=RATE)[1]
    assert missing(samples) == [499, 500, 501, 502]
    source, samples, _ = read(save(changed(LINES, 500, "," * 15, LINES[500])), rate_hz=RATE)
    assert (missing(samples), codes(source)) == ([], ["empty-rows"])


@pytest.mark.parametrize("row", [LINES[900][:40], "1," + LINES[900], LINES[0], "paused"])
def test_a_row_of_another_shape_is_a_gap_and_never_shifted(row, save):
    source, samples, _ = read(save(changed(LINES, 900, row)), rate_hz=RATE)
    assert missing(samples) == [899]
    assert "line 901" in source.warnings[0].message


def test_text_in_an_electrodes_column_is_refused_by_line(save):
    lines = changed(LINES, 1400, "1.234.5," + LINES[1400].partition(",")[2])
    refused(save(lines), "Line 1401 .* column 1", rate_hz=RATE)


@pytest.mark.parametrize("at", [100, 1400])
def test_a_second_table_in_another_order_is_refused(at, save):
    refused(save(changed(LINES, at, ",".join(MOSCOW[::-1]))), "another table", rate_hz=RATE)


def test_a_header_that_does_not_fit_the_rows_is_refused(save):
    refused(save([LINES[0], *TIMED[1:]]), "16 names.* 17 cells", rate_hz=RATE)
    refused(save([TIMED[0], *LINES[1:]]), "17 names.* 16 cells", rate_hz=RATE)
    refused(save([line.replace(".", ",") for line in LINES]), "decimal commas", rate_hz=RATE)


def test_names_that_overlook_a_time_column_are_refused(save):
    refused(save([LINES[0] + ",", *TIMED[1:]]), "named F7, and it counts up", rate_hz=RATE)


def test_a_mark_that_may_be_decimal_or_thousands_is_refused(save):
    lines = table_lines(40 * X, between=";", spell="{:,.0f}".format)
    refused(save(lines), "thousands separator", rate_hz=RATE)


def test_one_row_for_each_electrode_is_refused(save):
    lines = [f"{name},{row}" for name, row in zip(MOSCOW, table_lines(X.T, None), strict=True)]
    refused(save(lines), "transpose", rate_hz=RATE)


def test_deleted_rows_show_in_a_time_or_index_column(save):
    for lines in (TIMED, timed(range(9999), "Sample")):
        _, _, gaps = read(save(lines[:101] + lines[102:1301] + lines[1429:]), rate_hz=RATE)
        assert gaps == pytest.approx({100: 1 / RATE, 1299: 1}, abs=0.002)


@pytest.mark.parametrize(("turn", "first"), [(8, 0), (129, 0), (250, 1), (700, 1), (1024, 0)])
def test_a_counter_may_wrap_anywhere_and_still_shows_loss(turn, first, save):
    lines = timed(np.arange(9999) % turn + first, "Sample")
    assert read(save(lines), rate_hz=RATE)[2] == {}
    gaps = read(save(lines[:301] + lines[303:]), rate_hz=RATE)[2]
    assert gaps == pytest.approx({300: 2 / RATE})


def test_an_index_that_starts_again_only_once_is_a_break(save):
    assert list(read(save(timed(np.arange(9999) % 900, "index")), rate_hz=RATE)[2]) == [900]


def test_arrival_times_in_bursts_give_neither_a_rate_nor_gaps(save):
    numbers = np.arange(X.shape[1])
    times = EPOCH + numbers // 64 / 2 + numbers % 64 * 1e-4
    refused(save(timed(times)), "--rate")
    assert read(save(timed(times)), rate_hz=RATE)[2] == {}
    times[640:] += 3
    assert list(read(save(timed(times)), rate_hz=RATE)[2]) == [640]


def test_times_in_whole_seconds_give_no_gaps(save):
    assert read(save(timed(np.arange(9999) // RATE)), rate_hz=RATE)[2] == {}


def test_a_rate_from_jittery_times_comes_with_a_warning(save):
    times = EPOCH + np.arange(9999) / RATE + np.random.default_rng(0).normal(0, 0.005, 9999)
    source, _, gaps = read(save(timed(times)))
    assert (source.rate_hz, gaps, codes(source)) == (RATE, {}, ["rate-from-times"])


def test_a_given_rate_must_not_contradict_the_times(save):
    refused(save(TIMED), "shows a rate of 128 Hz, and --rate says 250.*all to 0", rate_hz=250)
    assert read(save(timed([0] * 9999)), rate_hz=250)[0].rate_hz == 250


def test_channels_may_name_every_column_or_skip_the_time(save):
    path = save([",".join(["time", *(f"ch{n}" for n in range(16))]), *TIMED[1:]])
    for channels in (MOSCOW, ["-", *MOSCOW]):
        np.testing.assert_allclose(read(path, channels=channels)[1], X, atol=0.006)


@pytest.mark.parametrize("spell", [str, lambda s: f"10:00:{s:02}"])
def test_whole_seconds_check_the_rate_and_supply_it(spell, save):
    path = save(timed([spell(n // RATE) for n in range(40, 9999)]))
    refused(path, "128 Hz, and --rate says 125.*--rate 128", rate_hz=125)
    assert (read(path)[0].rate_hz, codes(read(path)[0])) == (RATE, ["rate-from-times"])


def test_a_title_is_overruled_only_with_the_clocks_support(save):
    refused(save(["fs = 250", *TIMED]), "128 Hz, and its title says 250")
    assert codes(read(save(["fs = 250", *TIMED]), rate_hz=RATE)[0]) == ["rate-overruled"]
    refused(save(["fs = 128", *TIMED]), "clock bears out.*Leave --rate out", rate_hz=250)
    refused(save(["fs = 250", *LINES]), "No clock decides", rate_hz=RATE)


@pytest.mark.parametrize(
    "name",
    ["ID", "Subject", "participant_id", "Patient No.", "subjid", "Sujet", "Case (anonymised)"],
)
@pytest.mark.parametrize("people", [("M\u00fcller", "Meier"), (7, 8)])
def test_two_people_are_refused_by_the_columns_name_alone(name, people, save):
    path = save(timed([people[n > 1400] for n in range(9999)], name))
    refused(
        path,
        re.escape(f"more than one person: the column {name} changes. Save"),
        rate_hz=RATE,
        seconds=1,
    )


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("EEG.Interpolated", "01"),
        ("gap_filled (0/1)", "01"),
        ("is_imputed", (False, True)),
        ("Valid", "10"),
    ],
)
def test_flagged_rows_are_gaps(name, cells, save):
    path = save(timed([cells[n in (5, 6, 1400)] for n in range(9999)], name))
    source, samples, _ = read(path, rate_hz=RATE)
    assert (missing(samples), codes(source)) == ([5, 6, 1400], ["flagged-rows"])


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("time", lambda n: n % 256 / RATE),
        *((name, lambda n: n // 256) for name in ("trial", "file")),
    ],
)
def test_the_column_whose_gaps_leave_no_window_is_named(name, cell, save):
    (note,) = read(save(timed([*map(cell, range(9999))], name)), rate_hz=RATE)[0].warnings
    assert note.message.endswith(f"the longest lasts 2 s. It is broken by the column {name}.")


def test_enobio_is_in_nanovolts_and_ends_with_its_clock(tmp_path):
    others = np.zeros((5, X.shape[1]))
    others[-1] = 1000 * EPOCH + 2 * np.arange(X.shape[1])
    lines = table_lines(
        np.vstack([1000 * X[:8], others]), None, between="\t", spell="{:.0f}".format
    )
    source, samples, _ = read(write_lines(tmp_path / "a.easy", lines), None, channels=MOSCOW[:8])
    assert (source.rate_hz, codes(source)) == (500, [])
    np.testing.assert_allclose(samples, X[:8], atol=0.001)


@pytest.mark.parametrize(
    "cell",
    [lambda n: n / RATE, lambda n: EPOCH + n // RATE, lambda n: 1000 * EPOCH + 1000 * n // RATE],
)
def test_a_clock_is_known_by_its_values_under_any_name(cell, save):
    path = save(timed([*map(cell, range(9999))], "aika"))
    refused(path, "128 Hz, and --rate says 200", rate_hz=200)
    for channels in (None, ["-", *MOSCOW]):
        source, _, gaps = read(path, channels=channels)
        assert (source.rate_hz, source.channels, gaps) == (RATE, MOSCOW, {})


@pytest.mark.parametrize("padding", ["", ","])
def test_a_row_with_only_a_time_and_a_remark_is_no_gap(padding, save):
    lines = [TIMED[0] + ",Elements"]
    for n, line in enumerate(TIMED[1:]):
        lines += [
            line + padding,
            *[f"{n / RATE:.3f}{',' * 17}/muse/elements/blink"] * (n % 99 == 0),
        ]
    source, samples, gaps = read(save(lines))
    assert (source.rate_hz, gaps, codes(source)) == (RATE, {}, [])
    np.testing.assert_allclose(samples, X, atol=0.006)
