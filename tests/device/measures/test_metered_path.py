import numpy as np
import pytest

from device.electrodes import TEN_TWENTY
from device.measures.metered_path import MeteredPath
from device.signal.quality import assess
from device.signal.signal_path import SignalPath
from tests.device.measures.signals import measured, planted

ROWS = list(range(18, 2, -1))  # a model's: all but Fp1, Fp2 and Fz
HOLES = {
    "none": [],
    "dead column beside the model": [(0, 0, 40)],
    "dropout beside the model": [(1, 12.3, 12.5), (2, 0, 7.7)],
    "gap": [(slice(None), 12.3, 13), (0, 11, 19)],
    "dropout in the model": [(5, 12.3, 14)],
    "dead column in the model": [(5, 0, 40)],
}


def run(samples, rate, cuts=(), **model):
    path = MeteredPath(TEN_TWENTY, rate, **model)
    pieces = np.split(samples, cuts, axis=1)
    return path, [*(w for piece in pieces for w in path.push(piece)), *path.flush()]


def spoilt(rate, *holes):
    samples = planted(rate=rate, seconds=40) + 1e5
    for rows, start_s, end_s in holes:
        samples[rows, round(start_s * rate) : round(end_s * rate)] = np.nan
    return samples


@pytest.mark.parametrize("holes", HOLES)
@pytest.mark.parametrize(("rate_hz", "window_s"), [(128, 5), (100, 3)])
def test_a_model_gets_the_windows_of_a_path_of_its_own(holes, rate_hz, window_s):
    samples = spoilt(250, *HOLES[holes])
    path, judged = run(samples, 250, [3100], rows=ROWS, rate_hz=rate_hz, window_s=window_s)
    own = SignalPath(250, rate_hz, window_s=window_s)
    expected = [*own.push(samples[ROWS]), *own.flush()]
    assert (path.gaps, path.elapsed_s) == (own.gaps, own.elapsed_s)
    for (window, quality), alone in zip(judged, expected, strict=True):
        assert (window.start_s, quality) == (alone.start_s, assess(alone))
        np.testing.assert_allclose(window.stft, alone.stft, atol=1e-3)

    found, without_model = path.measures(), measured(samples, rate=250)
    assert found.left_out == without_model.left_out
    # Where the model's path breaks off, the meter starts its segments afresh.
    tolerance = 0.1 if holes == "dropout in the model" else 1e-3
    assert found.theta_alpha_ratio == pytest.approx(without_model.theta_alpha_ratio, rel=tolerance)


@pytest.mark.parametrize("holes", HOLES)
@pytest.mark.parametrize("rate", [128, 250])
def test_measures_do_not_depend_on_how_the_samples_were_cut(holes, rate):
    samples = spoilt(rate, *HOLES[holes])
    cuts = np.sort(np.random.default_rng(0).integers(0, samples.shape[1], 150))
    whole, cut = (run(samples, rate, at, rows=ROWS)[0].measures() for at in ((), cuts))
    assert (cut.power, cut.electrodes) == (whole.power, whole.electrodes)


def test_a_short_dropout_costs_only_its_own_electrode_and_windows():
    found = measured(spoilt(250, (1, 12.3, 12.5)), rate=250)
    assert found.clean_s == 40
    assert [name for name, state in found.electrodes.items() if state.fault] == ["Fp2"]
    assert found.electrodes["Fp2"].good_share > 0.75


def test_a_model_on_channels_that_are_no_scalp_sites_has_windows_and_no_measures():
    path = MeteredPath(["E1", "E2", "E3"], 128, rows=[2, 0])
    assert len([*path.push(planted("abc", seconds=10)), *path.flush()]) == 6
    assert path.measures() is None
