import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from device.errors import InputError
from device.sources.given import Given
from device.sources.stamped import StampDecoder, read_montage

RATE, NUMBERS = 250, np.arange(5000)


def montage(*described, channels=None, rate_hz=RATE):
    return read_montage(Given("it", channels), rate_hz, len(described), described)


def decode(stamps, lost=(), cuts=()):
    """The samples lost before each numbered sample, how many came out, and the warnings."""
    decoder = StampDecoder(montage({"label": "O1", "unit": "uV"}), longest_gap_s=120)
    rows = np.delete(np.vstack([NUMBERS, 1000 + stamps]), list(lost), axis=1)
    chunks = [chunk for part in np.split(rows, cuts, axis=1) for chunk in decoder.decode(part)]
    chunks += decoder.flush()
    gaps = {int(c.microvolts[0, 0]): round(c.lost_s * RATE) for c in chunks if c.lost_s}
    return gaps, sum(c.microvolts.shape[1] for c in chunks), [n.code for n in decoder.warnings()]


def jitter(block):
    return np.random.default_rng(0).exponential(0.02, len(NUMBERS))[NUMBERS // block]


STAMPS = {
    "counted": NUMBERS / RATE,
    "a-little-fast": NUMBERS / RATE / 1.003,
    "each-late": NUMBERS / RATE + jitter(1),
    "each-block-late": NUMBERS / RATE + jitter(25),
    "on-arrival-in-bursts": (NUMBERS // 125) / 2 + NUMBERS % 125 * 1e-5,
    "a-stall-then-the-backlog": np.where(NUMBERS // 500 == 2, 6 + NUMBERS * 1e-6, NUMBERS / RATE),
}


@pytest.mark.parametrize("kind", STAMPS)
def test_late_stamps_are_not_loss_and_a_lost_second_is(kind):
    assert decode(STAMPS[kind]) == ({}, 5000, [])
    assert decode(STAMPS[kind], range(3000, 3250))[0] == pytest.approx({3250: 250}, abs=12)


@pytest.mark.parametrize("kind", ["counted", "a-little-fast"])
def test_counted_stamps_show_a_single_lost_sample(kind):
    found = decode(STAMPS[kind], [700, *range(900, 905)])
    assert found == ({905: 5}, 4995, ["lost-packets", "interpolated-samples"])


@pytest.mark.parametrize("step_s", [86_400, -86_400])
def test_a_step_of_the_senders_clock_is_a_break_without_length(step_s):
    assert decode(NUMBERS / RATE + step_s * (NUMBERS >= 900))[0] == {900: 1}


def test_stamps_that_contradict_the_rate_are_pointed_out():
    assert decode(NUMBERS / RATE / 2)[2] == ["rate-in-doubt"]


@given(st.lists(st.integers(0, 4000)).map(sorted), st.sampled_from(list(STAMPS)))
def test_the_outcome_does_not_depend_on_chunk_size(cuts, kind):
    lost = [100, 102, *range(2000, 2100), *range(2150, 2400)]
    assert decode(STAMPS[kind], lost, cuts) == decode(STAMPS[kind], lost)


@pytest.mark.parametrize(
    ("fields", "unit_uv"),
    [
        ({"unit": "microvolts"}, 1),
        ({"unit": "mV"}, 1e3),
        ({"unit": "0"}, 1e6),
        ({"unit": "-6"}, 1),
        ({"unit": "microvolts", "scaling_factor": "0.1"}, 0.1),
    ],
)
def test_units_come_from_the_stream_and_other_signals_are_left_out(fields, unit_uv):
    found = montage({"label": "F7", "type": "EOG"}, {"label": "O1", "type": "eeg", **fields})
    assert (found.rows, found.labels, found.units_uv, found.notes) == (
        (1,),
        ("O1",),
        (unit_uv,),
        (),
    )


def test_what_a_stream_does_not_state_is_asked_for_or_said_to_be_assumed():
    with pytest.raises(InputError, match="--channels"):
        montage({}, {})
    with pytest.raises(InputError, match="no regular rate"):
        montage({"label": "O1"}, rate_hz=0)
    found = montage({}, {}, channels=["-", "O1"])
    assert (found.rows, [note.code for note in found.notes]) == ((1,), ["unit-assumed"])
