import pytest

from device.errors import InputError
from training.cohorts.cohort import load_cohort


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def people(folder):
    return {s.code: (s.label, [e.path.name for e in s.recordings]) for s in load_cohort(folder)}


def test_class_folders_hold_files_or_a_folder_a_subject(tmp_path):
    touch(tmp_path, "Control/a.edf", "Control/.DS_Store", "Control/._a.edf", "notes/x.txt")
    touch(tmp_path, "schizophrenia/b/day1.EDF", "schizophrenia/b/day2.edf")
    assert people(tmp_path) == {"a": (0, ["a.edf"]), "b": (1, ["day1.EDF", "day2.edf"])}


def test_one_file_name_in_both_classes_is_two_people(tmp_path):
    touch(tmp_path, "norm/01.eea", "sch/01.eea")
    assert people(tmp_path) == {"control/01": (0, ["01.eea"]), "schizophrenia/01": (1, ["01.eea"])}


def test_a_manifest_groups_recordings_by_subject(tmp_path):
    touch(tmp_path, "1.edf", "2.edf", "3.edf")
    manifest = "path,subject,label\n1.edf,a,control\n2.edf,a,control\n3.edf,b,Schizophrenia\n"
    (tmp_path / "manifest.csv").write_text(manifest)
    assert people(tmp_path) == {"a": (0, ["1.edf", "2.edf"]), "b": (1, ["3.edf"])}


def test_bids_takes_the_resting_recordings(tmp_path):
    touch(
        tmp_path,
        "sub-1/eeg/sub-1_task-rest_eeg.edf",
        "sub-1/eeg/sub-1_task-rest_eeg.json",
        "sub-1/eeg/sub-1_task-oddball_eeg.edf",
        "sub-10/ses-a/eeg/sub-10_task-rest_eeg.bdf",
    )
    table = tmp_path / "participants.tsv"
    table.write_text("participant_id\tgroup\nsub-1\tHC\nsub-10\tpatient\nsub-11\tn/a\n")
    assert people(tmp_path) == {
        "sub-1": (0, ["sub-1_task-rest_eeg.edf"]),
        "sub-10": (1, ["sub-10_task-rest_eeg.bdf"]),
    }

    table.write_text("participant_id\tgroup\nsub-1\tbipolar\n")
    with pytest.raises(InputError, match="sub-1 the group 'bipolar'"):
        load_cohort(tmp_path)


def test_a_folder_with_no_cohort_says_what_one_is(tmp_path):
    with pytest.raises(InputError, match=r"holds no cohort.*manifest\.csv"):
        load_cohort(tmp_path)
