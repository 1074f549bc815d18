import numpy as np

from tests.eeg import fake_eeg
from training.cohorts.cohort import Subject
from training.cohorts.entry import Entry
from training.cohorts.segments import read_segments


def test_other_scalp_electrodes_come_along_and_make_no_gaps(tmp_path):
    samples = fake_eeg(10, n_channels=5)
    samples[0, 640], samples[1, 100] = np.nan, np.nan
    np.savetxt(tmp_path / "a.csv", samples.T, delimiter=",", header="Cz,Fz,ECG,T7,O1", comments="")
    subject = Subject("a", 0, (Entry(tmp_path / "a.csv", "a", 0, rate_hz=128),))

    alone = read_segments(subject, ["O1", "Cz"], "any")
    together = read_segments(subject, ["O1", "Cz"], "any", all_scalp=True)

    assert [s.electrodes for s in together] == [("O1", "Cz", "T3"), ("O1", "Cz", "Fz", "T3")]
    for few, many in zip(alone, together, strict=True):
        np.testing.assert_array_equal(many.only(["O1", "Cz"]).microvolts, few.microvolts)
    np.testing.assert_allclose(together[1].only(["T3"]).microvolts, samples[[3], 641:])


def test_a_limit_counts_seconds_of_signal_and_not_gaps(tmp_path):
    samples = fake_eeg(10, n_channels=3)
    samples[:, 256:640] = np.nan
    np.save(tmp_path / "a.npy", samples)
    entry = Entry(tmp_path / "a.npy", "a", 0, 128, ("Fz", "Cz", "Pz"))
    segments = read_segments(Subject("a", 0, (entry,)), ["Cz"], "any", max_seconds=5)
    assert [segment.microvolts.shape[1] for segment in segments] == [2 * 128, 3 * 128]
