import numpy as np
import pytest

from device.electrodes import MOSCOW
from tests.device.sources.forms import FORMS, RATE, read, refused
from tests.eeg import fake_eeg

X = fake_eeg(2)
OPTIONS = {"channels": MOSCOW, "rate_hz": RATE}


def test_an_array_needs_its_names_its_rate_and_its_shape():
    refused(X, "does not name its 16 channels.*--channels, and give --rate")
    refused(X, "--rate", channels=MOSCOW)
    refused(X[0], r"shape \(256,\)", **OPTIONS)
    refused(X + 0j, "complex", **OPTIONS)


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{"eeg": X}]))
    refused(tmp_path / "a.npy", "pickled", **OPTIONS)


def test_a_matlab_file_must_leave_no_doubt(tmp_path):
    path, _ = FORMS["matlab-described"](tmp_path / "a", X)
    refused(path, "states a rate of 128 Hz", rate_hz=250)
    pytest.importorskip("scipy.io").savemat(path, {"first": X, "second": -X})
    refused(path, "2 matrices", **OPTIONS)


def test_fieldtrips_trials_are_parted_by_gaps(tmp_path):
    pytest.importorskip("pymatreader")
    trials, times = np.empty((2, 2), dtype=object)
    trials[0], trials[1] = X, -X
    times[0] = times[1] = np.arange(256)[None] / RATE
    pytest.importorskip("scipy.io").savemat(
        tmp_path / "a.mat", {"d": {"trial": trials, "time": times}}
    )
    _, samples, gaps = read(tmp_path / "a.mat", **OPTIONS)
    assert list(gaps) == [256]
    np.testing.assert_array_equal(samples, np.hstack([X, -X]))


def test_a_matlab_files_times_check_the_rate_and_supply_it(tmp_path):
    path, times = tmp_path / "a.mat", np.arange(X.shape[1]) / RATE
    savemat = pytest.importorskip("scipy.io").savemat
    savemat(path, {"eeg": X, "t": times})
    assert read(path, channels=MOSCOW)[0].rate_hz == RATE
    refused(path, "128 Hz, and --rate says 256", channels=MOSCOW, rate_hz=256)
    savemat(path, {"eeg": X, "time_ms": 1000 * times, "fs": 250})
    refused(path, "128 Hz, and its own variable says 250", channels=MOSCOW)
