import numpy as np
import pytest

from device.sources.base import Chunk
from firmware_py.exams.display import Display


def events_of(kind, display, samples, pieces):
    chunks = map(Chunk, np.array_split(samples, pieces, axis=1))
    return [event for chunk in chunks for event in display.push(chunk) if event["type"] == kind]


def test_a_fast_board_is_averaged_down_whatever_the_chunks():
    ramp = np.arange(1000.0)
    events = events_of("samples", Display(["ECG", "T7"], 500, ["T3"]), np.stack([-ramp, ramp]), 77)
    shown = [value for event in events for value in event["microvolts"]["T3"]]
    assert {event["rate_hz"] for event in events} == {125}
    assert len(shown) > 235
    assert shown == (4 * np.arange(len(shown)) + 1.5).tolist()


def test_gaps_and_missing_samples_are_nulls():
    samples = np.array([[1.0] * 20 + [np.nan, np.inf]])
    [event] = Display(["O1"], 128, ["O1"]).push(Chunk(samples, lost_s=1))
    assert event["microvolts"]["O1"] == [None, *[1.0] * 20, None, None]


@pytest.mark.parametrize(("rate", "hum_hz"), [(125, 60), (200, 50), (1000, 60)])
def test_the_spectrum_shows_hum_at_its_frequency_and_power(rate, hum_hz):
    hum = 5000 + 100 * np.sin(2 * np.pi * hum_hz * np.arange(3 * rate) / rate)
    samples = np.stack([hum, np.zeros_like(hum)])
    samples[0, 0] = np.nan
    events = events_of("spectrum", Display(["O1", "O2"], rate, ["O1", "O2"]), samples, 30)
    power = 10 ** (np.array(events[-1]["decibels"]["O1"]) / 10)
    assert power.argmax() + 1 == hum_hz
    assert power.sum() == pytest.approx(100**2 / 2, rel=0.05)
    assert max(events[-1]["decibels"]["O2"]) < -100
