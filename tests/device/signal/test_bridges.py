import pytest

from device.signal.quality import assess
from device.signal.signal_path import SignalPath
from tests.eeg import bridge, fake_eeg


def judged(samples):
    (window,) = SignalPath(128, 128).push(samples)
    return assess(window)


@pytest.mark.parametrize("n_channels", [3, 6, 16, 64])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e4])
def test_a_pair_is_named_at_any_scale_and_reference(n_channels, scale):
    sound = scale * fake_eeg(5, n_channels=n_channels)
    joined = bridge(sound, 1, 2)
    common = 1000 * scale * fake_eeg(5, seed=1)[0]
    for refer in (lambda x: x, lambda x: x - x.mean(axis=0), lambda x: x + common):
        assert judged(refer(sound)).bridges == ()
        quality = judged(refer(joined))
        assert (quality.bridges, quality.bad, quality.rejected) == (((1, 2),), [1, 2], "bridged")


def test_six_electrodes_in_three_bridges_are_all_named():
    samples = bridge(bridge(bridge(fake_eeg(5, n_channels=6), 0, 1), 2, 3), 4, 5)
    assert judged(samples).bridges == ((0, 1), (2, 3), (4, 5))


@pytest.mark.parametrize("rows", [[4, 5, 6], list(range(16))])
def test_copies_of_one_signal_are_all_bridged(rows):
    samples = fake_eeg(5)
    samples[rows] = samples[5]
    quality = judged(samples)
    assert (quality.bad, quality.rejected) == (rows, "bridged")


def test_two_flat_electrodes_are_flat_and_hide_no_bridge():
    samples = bridge(fake_eeg(5), 8, 9)
    samples[:2] = 0
    quality = judged(samples)
    assert (quality.states[:2], quality.bridges) == (("flat", "flat"), ((8, 9),))


def test_large_electrodes_do_not_make_the_quiet_ones_look_bridged():
    samples = fake_eeg(5, n_channels=6)
    samples[:3] *= 20
    assert judged(samples).bridges == ()
