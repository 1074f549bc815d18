import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from device.signal.signal_path import SignalPath
from tests.eeg import fake_eeg


def cut(samples, rate, at=(), **options):
    path = SignalPath(rate, 128, **options)
    pushed = [w for piece in np.split(samples, sorted(at), axis=1) for w in path.push(piece)]
    return [*pushed, *path.flush()]


@given(
    rate=st.sampled_from([125, 128, 250, 487.5, 2048]),
    shares=st.lists(st.floats(0, 1), max_size=25),
    hole=st.none() | st.floats(0, 0.99),
)
def test_windows_do_not_depend_on_chunk_sizes(rate, shares, hole):
    samples = fake_eeg(13, rate, n_channels=3)
    if hole is not None:
        samples[1, int(hole * samples.shape[1])] = np.nan

    whole = cut(samples, rate)
    pieces = cut(samples, rate, [int(share * samples.shape[1]) for share in shares])

    assert whole
    assert [w.start_s for w in pieces] == [w.start_s for w in whole]
    for ours, theirs in zip(pieces, whole, strict=True):
        np.testing.assert_allclose(ours.microvolts, theirs.microvolts, atol=1e-4)


@pytest.mark.parametrize("rate", [125, 128, 250, 487.5, 500])
def test_a_tone_on_a_large_offset_comes_through_on_time(rate):
    tone = 20 * np.cos(2 * np.pi * 10 * np.arange(round(60 * rate)) / rate)
    windows = cut(np.array([tone + 165_000]), rate)

    assert [w.start_s for w in windows] == list(range(56))
    expected = 20 * np.cos(2 * np.pi * 10 * np.arange(640) / 128)
    np.testing.assert_allclose(windows[50].microvolts[0], expected, atol=0.3)


def test_no_window_spans_lost_signal_or_a_missing_sample():
    samples = fake_eeg(21, n_channels=3)
    samples[0, 14 * 128] = np.nan
    path = SignalPath(128, 128)

    windows = [*path.push(samples[:, : 7 * 128]), *path.push(samples[:, 7 * 128 :], lost_s=3)]

    after = 17 + 1 / 128
    assert [w.start_s for w in windows] == [0, 1, 2, 10, 11, 12, after, after + 1]
    assert (path.gaps, path.elapsed_s) == (2, 24)


def test_flat_and_railed_electrodes_are_seen_before_resampling():
    samples = fake_eeg(5, 250, n_channels=4)
    samples[0, 250:750] = 7
    samples[1] = np.clip(samples[1], -15, 15)
    samples[2, 100] = 187_500

    (window,) = cut(samples, 250, rail_uv=187_500)

    assert window.flat.tolist() == [True, False, False, False]
    assert window.railed.tolist() == [False, True, True, False]


@pytest.mark.parametrize(("rate", "hop_s"), [(128, 2), (250, 5), (487.5, 7)])
def test_a_longer_hop_gives_every_nth_window(rate, hop_s):
    samples = fake_eeg(30, rate)
    samples[3, round(9 * rate) : round(12 * rate)] = 0

    def cut(hop_s):
        path = SignalPath(rate, 128, hop_s=hop_s)
        return [*path.push(samples), *path.flush()]

    for ours, nth in zip(cut(hop_s), cut(1)[::hop_s], strict=True):
        assert ours.start_s == nth.start_s
        np.testing.assert_array_equal(ours.microvolts, nth.microvolts)
        np.testing.assert_array_equal(ours.flat, nth.flat)
