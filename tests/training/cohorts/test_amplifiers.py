import numpy as np
import pytest
from scipy import signal
from scipy.interpolate import CubicSpline

from device.electrodes import MOSCOW, TEN_TEN, TEN_TWENTY
from tests.eeg import fake_eeg
from training.cohorts import filters, splines
from training.cohorts.amplifiers import CONDITIONS, PLACEMENTS, UNCHANGED, alter
from training.cohorts.segments import Segment

NOISE = np.random.default_rng(0).normal(50, 10, (4, 1201))


def changed(samples, name, electrodes=MOSCOW):
    return alter([Segment(samples, 128, None, electrodes)], [CONDITIONS[name]], seed=0)[0]


@pytest.mark.parametrize("name", CONDITIONS)
def test_each_condition_changes_the_samples_and_keeps_their_duration(name):
    segment = changed(samples := fake_eeg(10), name)
    assert (segment.microvolts.shape, segment.electrodes) == ((16, 10 * segment.rate_hz), MOSCOW)
    assert np.array_equal(segment.microvolts, samples) == (name == UNCHANGED)
    np.testing.assert_array_equal(samples, fake_eeg(10))


@pytest.mark.parametrize(("up", "down"), [(1, 1), (125, 128), (125, 32), (1, 24), (100, 19)])
def test_resampling_matches_scipy(up, down):
    expected = signal.resample_poly(NOISE, up, down, axis=1, padtype="mean")
    np.testing.assert_allclose(filters.resample(NOISE, up, down), expected, atol=1e-9)


def test_sampling_later_matches_scipys_spline():
    time, steps = np.arange(NOISE.shape[1]), np.array([0, 0.4, 1, 3.75])
    expected = [CubicSpline(time, x)(time + step) for x, step in zip(NOISE, steps, strict=True)]
    np.testing.assert_allclose(filters.advance(NOISE, steps), expected, atol=1e-9)


def test_spherical_splines_match_mne():
    mne = pytest.importorskip("mne")
    places = splines.on_sphere(TEN_TWENTY)
    samples = fake_eeg(1, n_channels=19)
    raw = mne.io.RawArray(samples.copy(), mne.create_info([*TEN_TWENTY], 128, "eeg"), verbose=False)
    positions = dict(zip(TEN_TWENTY, 0.09 * places, strict=True))
    raw.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
    raw.info["bads"] = [*TEN_TWENTY[-3:]]
    expected = raw.interpolate_bads(origin=(0, 0, 0), verbose=False).get_data()[-3:]
    found = splines.interpolation(places[:-3], places[-3:]) @ samples[:-3]
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("cm", [1, 2, 3])
def test_misplaced_electrodes_move_as_far_as_is_said(cm):
    """In a field that is each electrode's own coordinates, the samples say where it went."""
    places = splines.on_sphere(TEN_TWENTY)
    moved = changed(places, f"electrodes {cm} cm off", TEN_TWENTY).microvolts
    np.testing.assert_allclose(9 * np.linalg.norm(moved - places, axis=1), cm, rtol=0.1)


def test_each_side_is_referred_to_its_own_ear():
    rightward = splines.on_sphere(MOSCOW)[:, :1]
    ears = rightward - changed(rightward, "two ears as references").microvolts
    np.testing.assert_allclose(ears, 0.96 * np.sign(rightward.round(6)), atol=0.1)


@pytest.mark.parametrize("name", PLACEMENTS)
@pytest.mark.parametrize("electrodes", [("TP9", "AF7", "AF8", "TP10"), MOSCOW, TEN_TEN])
def test_no_montage_makes_a_placement_blow_up_noise(name, electrodes):
    noise = np.random.default_rng(0).normal(size=(len(electrodes), 1000))
    assert changed(noise, name, electrodes).microvolts.std(axis=1).max() < 2.5
