import edfio
import numpy as np
import pytest

from device.electrodes import TEN_TWENTY
from device.errors import InputError
from device.frontends.averaged import AveragedImage
from tests.eeg import DATA, fake_eeg, needs_data
from training.cohorts.button_tone import TrialSource
from training.cohorts.cohort import load_cohort
from training.cohorts.segments import read_segments, windows
from training.fitting.run_folder import Run
from training.fitting.settings import make_settings

GROUPS = "subject, group, gender, age, education\n" + "".join(
    f"{number},{int(number > 2)}, M,44,16\n" for number in range(1, 5)
)


def write_trials(path, subject=1, *, trials=((1, 1), (1, 2)), length=3072, header=None):
    """Returns the samples of each trial, which is a trial's number and its condition."""
    samples = fake_eeg(3 * len(trials), 1024, seed=subject, n_channels=70).round(1)
    samples = samples[:, : len(trials) * length]
    counters = [(subject, *trial, n + 1) for trial in trials for n in range(length)]
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = np.column_stack([counters, samples.T])
    np.savetxt(path, rows, "%.1f", ",", header=header or "", comments="")
    return np.split(samples, len(trials), axis=1)


@pytest.fixture
def kaggle(tmp_path):
    (tmp_path / "demographic.csv").write_text(GROUPS)
    (tmp_path / "ERPdata.csv").write_text("subject,condition,Fz\n1,1,0.5\n")
    return tmp_path


def test_each_trial_is_one_window_of_the_right_electrodes(kaggle):
    trials = write_trials(kaggle / "3.csv" / "3.csv", 3, trials=((1, 1), (1, 2), (2, 1)))
    (subject,) = load_cohort(kaggle)
    segments = read_segments(subject, ["O2", "Fp1", "T3"], "any")
    assert (subject.code, subject.label) == ("3", 1)
    np.testing.assert_allclose([s.microvolts for s in segments], [t[[63, 0, 14]] for t in trials])
    assert len(list(windows(segments, AveragedImage(3, 1024, 3), 1))) == 3


def test_button_tone_goes_through_siulys_model(kaggle):
    for number in range(1, 5):
        write_trials(kaggle / f"{number}.csv", number, trials=((1, 1),))
    settings = make_settings(kaggle, "googlenet-lda", preset="paper")
    assert (len(settings.electrodes), settings.rate_hz) == (65, 1024)
    few = ("Fz", "Cz", "Pz")
    settings = make_settings(kaggle, "googlenet-knn", preset="smoke", folds=0, electrodes=few)
    run = Run.create(kaggle / "run", settings)
    assert run.labels == {"1": 0, "2": 0, "3": 1, "4": 1}
    assert run.fitted(run.final).record["windows"]["real"] == 4


def test_a_header_names_the_columns(tmp_path):
    names = [f"E{n}" for n in range(70)]
    header = ",".join(["subject", "trial", "condition", "sample", *names])
    trials = write_trials(tmp_path / "1.csv", length=64, header=header)
    source = TrialSource(tmp_path / "1.csv")
    assert source.channels == tuple(names)
    np.testing.assert_allclose([chunk.microvolts for chunk in source.chunks()], trials)


@needs_data
def test_a_file_with_no_header_has_the_published_columns(tmp_path):
    write_trials(tmp_path / "1.csv", length=8)
    published = (DATA / "button-tone-columns.csv").read_text().strip().split(",")
    assert TrialSource(tmp_path / "1.csv").channels == tuple(published[4:])


def test_damaged_button_tone_files_are_clear_errors(kaggle):
    write_trials(path := kaggle / "1.csv", length=8)
    path.write_text(path.read_text()[:-50])
    with pytest.raises(InputError, match=r"Line 16 of .*1\.csv is not 74 numbers"):
        list(TrialSource(path).chunks())
    path.write_text("1,2,3\n")
    with pytest.raises(InputError, match="has 3 columns"):
        TrialSource(path)
    write_trials(kaggle / "9.csv", length=8)
    with pytest.raises(InputError, match=r"no group for .*9\.csv"):
        load_cohort(kaggle)
    write_trials(kaggle / "again" / "9.csv", length=8)
    with pytest.raises(InputError, match="the same subject"):
        load_cohort(kaggle)


def write_warsaw(folder, names):
    for seed, name in enumerate(names):
        samples = fake_eeg(15, 250, seed=seed, n_channels=19) / 4
        samples[:, 1500:2000] += 120 * np.sin(np.arange(500) / 4)  # passes 100 microvolts
        pairs = list(zip(samples, TEN_TWENTY, strict=True))[:: -1 if name == "h12" else 1]
        signals = [edfio.EdfSignal(x, 250, label=n, physical_dimension="uV") for x, n in pairs]
        edfio.Edf(signals).write(folder / f"{name}.edf")


def test_warsaw_goes_through_wus_protocol(tmp_path):
    write_warsaw(tmp_path, ["h01", "h12", "s01", "s14"])
    settings = make_settings(tmp_path, "eegnet", preset="paper", split="loso", epochs=1)
    run = Run.create(tmp_path / "run", settings)
    assert run.labels == {"h01": 0, "h12": 0, "s01": 1, "s14": 1}
    assert sorted(fold.test for fold in run.folds) == [(code,) for code in run.labels]
    assert all(e.start_s.tolist() == [0, 10] for e in run.examples.values())
    assert run.fitted(run.folds[0]).model.front_end.shape == (19, 1250)
    reordered = read_segments(run.subjects["h12"], ["O2"], "any")[0].microvolts
    np.testing.assert_allclose(
        reordered[0, :1500], fake_eeg(15, 250, seed=1, n_channels=19)[-1, :1500] / 4, 0, 0.1
    )


def test_files_that_are_only_numbered_are_not_taken_for_patients(tmp_path):
    write_warsaw(tmp_path, ["s01", "s02"])
    with pytest.raises(InputError, match="holds no cohort"):
        load_cohort(tmp_path)
