import pickle

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from device.electrodes import MOSCOW
from device.errors import InputError
from device.frontends import FRONT_ENDS
from device.signal.signal_path import SignalPath
from tests.eeg import fake_eeg
from training.studies.features import Features

WINDOWS = np.stack([fake_eeg(5, 250, seed=seed) for seed in range(3)])


def epochs_of(microvolts=WINDOWS, names=MOSCOW, kinds="eeg", rate=250):
    info = mne.create_info(list(names), rate, kinds)
    return mne.EpochsArray(1e-6 * microvolts, info, verbose="error")


@pytest.mark.parametrize("name", FRONT_ENDS)
def test_every_front_end_gives_what_the_device_computes(name):
    features = Features(name, flatten=False).fit(epochs_of())
    path = SignalPath(250, 128)
    (window,) = [*path.push(WINDOWS[1]), *path.flush()]
    found = features.transform(epochs_of())
    assert found.shape == (3, *features.front_end_.shape)
    np.testing.assert_allclose(found[1], features.front_end_(window), atol=1e-4)


def test_arrays_epochs_and_lists_of_epochs_agree():
    expected = Features().fit_transform(epochs_of())
    assert expected.shape == (3, 1028)
    for features, given in (
        (Features(rate=250), WINDOWS),
        (Features(rate=250, channels=MOSCOW), list(WINDOWS + 1e5)),
        (Features(), [epochs_of()[0], epochs_of()[1:]]),
        (Features(), epochs_of(names=[f"EEG {n:03}" for n in range(16)])),
    ):
        np.testing.assert_allclose(features.fit_transform(given), expected, atol=1e-3)


def test_electrodes_are_matched_by_name_and_others_are_left_out():
    epochs = epochs_of(names=[*MOSCOW[:14], "A1", "EOG"], kinds=["eeg"] * 15 + ["eog"])
    epochs.info["bads"] = ["F7"]
    features = Features().fit(epochs)
    assert features.electrodes_ == MOSCOW[1:14]
    backwards = epochs_of(WINDOWS[:, ::-1], [name.replace("T3", "T7") for name in MOSCOW[::-1]])
    np.testing.assert_array_equal(features.transform(backwards), features.transform(epochs))
    epochs.info["bads"] = ["F3"]
    with pytest.raises(InputError, match="missing F3"):
        features.transform(epochs)


@pytest.mark.parametrize(("rate", "n_samples"), [(250, 1251), (600.615, 3004), (5000, 25_000)])
def test_the_whole_seconds_are_used_at_any_rate(rate, n_samples):
    windows = np.random.default_rng(0).standard_normal((1, 4, n_samples))
    assert Features("waveform", rate=rate, flatten=False).fit_transform(windows).shape == (
        1,
        4,
        640,
    )


def test_it_clones_pickles_and_names_its_columns():
    features = clone(Features(electrodes=["O1", "O2", "Cz"]).set_output(transform="pandas"))
    with pytest.raises(NotFittedError):
        features.transform(epochs_of())
    table = pickle.loads(pickle.dumps(features.fit(epochs_of()))).transform(epochs_of())
    assert (table.shape, table.columns[0]) == ((3, 40), "cospectra0")


@pytest.mark.parametrize(
    ("options", "windows", "cause"),
    [
        ({"rate": None}, WINDOWS, "sampling rate"),
        ({}, WINDOWS[0], r"given shape \(16, 1250\)"),
        ({}, "rest.edf", "takes Epochs"),
        ({}, WINDOWS[..., :100], "one second"),
        ({}, np.where(np.arange(1250) == 9, np.nan, WINDOWS), "Window 0 has samples that are not"),
        ({"channels": ["O1"]}, WINDOWS, "16 channels"),
        ({"front_end": "wavelets"}, WINDOWS, "Choose one of"),
        ({"settings": {"size": 3}}, WINDOWS, "cannot take these settings"),
        ({"channels": MOSCOW, "electrodes": ["O1", "O2", "Fz"]}, WINDOWS, "missing Fz"),
    ],
)
def test_unusable_input_is_a_clear_error(options, windows, cause):
    with pytest.raises(InputError, match=cause):
        Features(**{"rate": 250} | options).fit_transform(windows)
