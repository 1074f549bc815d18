import json
from dataclasses import asdict

import pytest

from device.errors import InputError
from training.cohorts.cohort import load_cohort, load_cohorts
from training.cohorts.selection import RELEASED, USUAL, Selection, parse_labels


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def people(folder, selection=USUAL):
    subjects = load_cohort(folder, selection)
    return {s.code: (s.label, [e.path.name for e in s.recordings]) for s in subjects}


def labels(folder, selection=USUAL):
    return [subject.label for subject in load_cohort(folder, selection)]


def bids(folder, tasks=("rest",), **columns):
    """A subject for each value of the columns, with a recording of each task."""
    lines = ["\t".join(["participant_id", *columns])]
    for number, cells in enumerate(zip(*columns.values(), strict=True)):
        touch(folder, *(f"sub-{number}/eeg/sub-{number}_task-{task}_eeg.edf" for task in tasks))
        lines.append("\t".join([f"sub-{number}", *cells]))
    (folder / "participants.tsv").write_text("\n".join(lines))
    return folder


def test_class_folders_hold_files_or_a_folder_a_subject(tmp_path):
    touch(tmp_path, "Control/a.edf", "Control/.DS_Store", "Control/._a.edf", "notes/x.txt")
    touch(tmp_path, "schizophrenia/b/day1.EDF", "schizophrenia/b/day2.edf")
    assert people(tmp_path) == {"a": (0, ["a.edf"]), "b": (1, ["day1.EDF", "day2.edf"])}


def test_one_file_name_in_both_classes_is_two_people(tmp_path):
    touch(tmp_path, "norm/01.eea", "sch/01.eea")
    assert people(tmp_path) == {"control/01": (0, ["01.eea"]), "schizophrenia/01": (1, ["01.eea"])}
    touch(tmp_path, "psychosis/01.eea")
    assert list(people(tmp_path)) == ["control/01", "psychosis/01", "sch/01"]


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


def test_a_third_class_folder_is_refused_until_the_labels_are_named(tmp_path, caplog):
    touch(tmp_path, "control/a.edf", "sch/b.edf", "bipolar/c.bdf")
    with pytest.raises(InputError, match=r"recordings in 'bipolar'.*--labels sch=patient"):
        load_cohort(tmp_path)

    assert list(people(tmp_path, Selection(labels={"sch": 1}))) == ["a", "b"]
    assert "Left out" in caplog.text and "1 with 'bipolar'" in caplog.text
    assert list(people(tmp_path, Selection(labels={"Bipolar": 1}))) == ["a", "c"]
    assert labels(tmp_path, Selection(labels={"bipolar": 1, "sch": 1})) == [0, 1, 1]
    assert list(people(tmp_path, RELEASED)) == ["a", "b"]


def test_a_run_or_a_sidecar_among_the_recordings_is_not_one_of_them(tmp_path):
    touch(tmp_path, "norm/a.csv", "norm/a_events.tsv", "sch/b.csv")
    touch(tmp_path, "runs/x/predictions.csv", "runs/x/fits/final/model.pt")
    assert list(people(tmp_path)) == ["a", "b"]


def test_every_readable_format_is_found_and_no_companion(tmp_path):
    touch(tmp_path / "a", "hc/a.npy", "hc/b.edf.gz", "sz/c.vhdr", "sz/c.eeg", "sz/c.vmrk")
    assert people(tmp_path / "a") == {
        "a": (0, ["a.npy"]),
        "b": (0, ["b.edf.gz"]),
        "c": (1, ["c.vhdr"]),
    }
    folder = bids(tmp_path / "b", group=["hc"])
    touch(folder / "sub-0/eeg", "sub-0_task-rest_eeg.mat", "sub-0_task-rest_run-2_eeg.xdf")
    assert [name[-3:] for name in people(folder)["sub-0"][1]] == ["edf", "xdf"]


def test_folders_of_any_name_are_classes_under_labels(tmp_path):
    touch(tmp_path, "well/a.edf", "ill/b.edf")
    with pytest.raises(InputError, match=r"\(ill, well\).*--labels"):
        load_cohort(tmp_path)
    assert labels(tmp_path, Selection(labels=parse_labels("well=control, ill=patient"))) == [0, 1]


@pytest.mark.parametrize("text", ["", "patient", "=patient", "ad=dementia", "a=hc,A=sz"])
def test_labels_that_cannot_be_read_are_refused(text):
    with pytest.raises(InputError, match="--labels"):
        parse_labels(text)


def test_a_selection_survives_json():
    selection = Selection("dx", parse_labels("a=control,b=patient"), "rest")
    assert Selection(**json.loads(json.dumps(asdict(selection)))) == selection


def test_the_usual_columns_and_values_are_recognised(tmp_path, caplog):
    bids(
        tmp_path,
        type=["Control", "Psychosis", "n/a"],
        status=["1", "0", "1"],
        age=["15.7", "89+", "30"],
        gender=["male", "n/a", "F"],
    )
    found = [(s.label, s.site, s.age, s.sex) for s in load_cohort(tmp_path)]
    assert found == [(0, None, 15.7, "M"), (1, None, 89, None)]
    assert "1 with 'n/a'" in caplog.text


def test_label_columns_that_disagree_are_named(tmp_path):
    bids(tmp_path, group=["HC", "patient"], dx=["control", "SZ"])
    assert labels(tmp_path) == [0, 1]
    bids(tmp_path, group=["HC", "patient", "patient"], dx=["control", "SZ", "bipolar"])
    with pytest.raises(InputError, match=r"group \(.*\) and dx \(.*--label-column"):
        load_cohort(tmp_path)
    assert labels(tmp_path, Selection("Group")) == labels(tmp_path, RELEASED) == [0, 1, 1]
    assert list(people(tmp_path, Selection(labels={"bipolar": 1}))) == ["sub-0", "sub-2"]
    with pytest.raises(InputError, match=r"no column called arm\. Its columns are .*dx"):
        load_cohort(tmp_path, Selection("arm"))


def test_a_code_means_what_participants_json_says(tmp_path):
    bids(tmp_path, group=["1", "0"], sex=["1", "2"])
    levels = {"group": {"1": "Healthy control group", "0": "Schizophrenia"}, "sex": {"1": "male"}}
    sidecar = tmp_path / "participants.json"
    sidecar.write_text(json.dumps({column: {"Levels": own} for column, own in levels.items()}))
    assert [(s.label, s.sex) for s in load_cohort(tmp_path)] == [(0, "M"), (1, "2")]

    bids(tmp_path, group=["C", "P"])
    sidecar.write_text(json.dumps({"group": {"Levels": {"P": "Parkinson's disease"}}}))
    with pytest.raises(InputError, match="the group 'P'"):
        load_cohort(tmp_path)


@pytest.mark.parametrize(
    ("tasks", "asked", "used"),
    [
        (["Rest", "oddball"], None, ["Rest"]),
        (["restEC", "restEO"], None, ["restEC"]),
        (["eyesclosed", "eyesopen", "restraint"], None, ["eyesclosed"]),
        (["rest_acq-EC", "rest_acq-EO"], None, ["rest_acq-EC"]),
        (["rest_acq-EC", "rest_acq-EO"], "rest", ["rest_acq-EC"]),
        (["rest_acq-EC", "rest_acq-EO"], "rest_acq-EO", ["rest_acq-EO"]),
        (["rest_run-1", "rest_run-2", "mmn_run-1"], None, ["rest_run-1", "rest_run-2"]),
        (["rest", "oddball"], "task-Oddball", ["oddball"]),
    ],
)
def test_one_task_is_used_and_the_others_are_named(tmp_path, caplog, tasks, asked, used):
    bids(tmp_path, tasks, group=["hc"])
    names = [f"sub-0_task-{task}_eeg.edf" for task in used]
    assert people(tmp_path, Selection(task=asked)) == {"sub-0": (0, names)}
    assert "Left out" in caplog.text
    assert ("eyes open" in caplog.text) == ("EO" in used[0])


@pytest.mark.parametrize(
    "tasks", [["oddball"], ["restEO"], ["mmn", "restEyesOpen"], ["rest1", "rest2"]]
)
def test_a_task_is_asked_for_unless_just_one_is_rest(tmp_path, tasks):
    bids(tmp_path, tasks, group=["hc"])
    for asked in (None, "nap"):
        with pytest.raises(InputError, match=f"--task: {'.*'.join(tasks)}"):
            load_cohort(tmp_path, Selection(task=asked))
    released = [task for task in tasks if task.startswith("rest")] or tasks
    assert people(tmp_path, RELEASED)["sub-0"][1] == [f"sub-0_task-{t}_eeg.edf" for t in released]


def test_sessions_are_one_subject_and_whoever_is_left_out_is_named(tmp_path, caplog):
    names = [f"sub-1_ses-{session}_task-rest_eeg.edf" for session in "ab"]
    touch(tmp_path, f"sub-1/ses-a/eeg/{names[0]}", f"sub-1/ses-b/eeg/{names[1]}")
    touch(tmp_path, "sub-2/eeg/sub-2_task-mmn_eeg.edf", "sub-3/eeg/sub-3_task-rest_eeg.edf")
    table = "participant_id\tsession\tgroup\n1\ta\thc\n1\tb\thc\n2\ta\tsz\n"
    (tmp_path / "participants.tsv").write_text(table)
    assert people(tmp_path) == {"sub-1": (0, names)}
    assert "sub-2" in caplog.text and "sub-3" in caplog.text


def test_open_eyes_are_noticed_in_a_sidecar_or_a_files_name(tmp_path, caplog):
    bids(tmp_path / "a", group=["hc", "hc"])
    sidecar = tmp_path / "a/sub-1/eeg/sub-1_task-rest_eeg.json"
    sidecar.write_text('{"Instructions": "Keep your eyes open."}')
    load_cohort(tmp_path / "a")
    assert "eyes open" in caplog.text
    touch(tmp_path / "b", "norm/leo.edf", "sch/s1_EO.edf", "sch/s2 eyes open.edf")
    load_cohort(tmp_path / "b")
    assert "2 recording(s)" in caplog.text


def test_a_manifest_carries_site_age_sex_and_task(tmp_path, caplog):
    touch(tmp_path, *"12345")
    (tmp_path / "manifest.csv").write_text(
        "path;subject;diagnosis;Site;Age (years);Sex;task\n"
        "1;a;hc;Leeds;20,5;Female;eyes closed\n2;a;hc;Leeds;21,5;f;Eyes closed\n"
        "3;b;sz;LEEDS;20-30;other;eyes closed\n4;b;sz;Leeds;;;eyes open\n5;c;sz;;;;eyes closed\n"
    )
    found = [(len(s.recordings), s.site, s.age, s.sex) for s in load_cohort(tmp_path)]
    assert found == [(2, "Leeds", 21, "F"), (1, "Leeds", None, "other"), (1, None, None, None)]
    assert "Line 4" in caplog.text and "'20-30'" in caplog.text


def test_several_cohorts_are_sites_whose_codes_cannot_clash(tmp_path):
    one = bids(tmp_path / "a" / "eeg", group=["hc"])
    other = bids(tmp_path / "b" / "eeg", group=["hc", "sz"], site=["York", "n/a"])
    assert [(s.code, s.site) for s in load_cohorts([other, one])] == [
        ("a-eeg/sub-0", "a-eeg"),
        ("b-eeg/sub-0", "York"),
        ("b-eeg/sub-1", "b-eeg"),
    ]
    assert [(s.code, s.site) for s in load_cohorts([one])] == [("sub-0", None)]
    with pytest.raises(InputError, match="given twice"):
        load_cohorts([one, one / ".." / "eeg"])
