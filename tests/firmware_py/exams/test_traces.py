import numpy as np

from device.sources.base import Chunk
from firmware_py.exams.traces import Traces


def test_a_fast_board_is_averaged_down_whatever_the_chunks():
    traces = Traces(["ECG", "T7"], 500, ["T3"])
    ramp = np.arange(1000.0)
    events = [traces.push(Chunk(np.stack([-part, part]))) for part in np.array_split(ramp, 77)]
    shown = [value for event in events if event for value in event["microvolts"]["T3"]]
    assert {event["rate_hz"] for event in events if event} == {125}
    assert len(shown) > 235
    assert shown == (4 * np.arange(len(shown)) + 1.5).tolist()


def test_gaps_and_missing_samples_are_nulls():
    samples = np.array([[1.0] * 20 + [np.nan, np.inf]])
    event = Traces(["O1"], 128, ["O1"]).push(Chunk(samples, lost_s=1))
    assert event["microvolts"]["O1"] == [None, *[1.0] * 20, None, None]
