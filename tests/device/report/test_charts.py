import pytest

from device.report import charts
from device.result import Stretch
from tests.device.report.results import result, timeline


def test_the_line_breaks_at_rejected_and_missing_stretches():
    stretches = timeline(100, rejected=range(10, 20), missing=range(50, 75))
    chart = charts.timeline(result(duration_s=100, timeline=stretches))
    assert {(s.x, s.width, s.label) for s in chart.spans} == {
        (10, 10, "rejected"),
        (50, 25, "missing"),
    }
    assert chart.path.count("M") == 3


def test_a_high_probability_is_near_the_top():
    chart = charts.timeline(result(duration_s=10, timeline=(Stretch(2, 3, 0.9, None),)))
    assert chart.path == "M25.0,10.0h0"


def test_signal_lost_at_the_end_is_marked():
    chart = charts.timeline(result(duration_s=100, timeline=timeline(44)))
    assert [(s.x, s.width, s.label) for s in chart.spans] == [(40, 60, "missing")]


@pytest.mark.parametrize("seconds", [5, 60, 700, 3600, 30_000, 86_400, 3_000_000])
def test_the_time_axis_has_a_few_distinct_ticks(seconds):
    chart = charts.timeline(result(duration_s=seconds, timeline=timeline(5)))
    assert 3 <= len({label for _, label in chart.x_ticks}) == len(chart.x_ticks) <= 7


def test_the_spectra_are_logarithmic_and_share_one_scale():
    drawn = charts.spectra({"front": [1.0] * 161, "back": [100.0] * 161})
    heights = {label: y for y, label in drawn["back"].y_ticks}
    assert list(heights) == ["1", "10", "100"]
    assert drawn["front"].path.startswith(f"M3.33,{heights['1']}L")
    assert drawn["back"].path.endswith(f"L100.0,{heights['100']}")
