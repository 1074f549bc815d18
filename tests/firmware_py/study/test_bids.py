import csv
import io
import re
import zipfile

import numpy as np
import pytest

from device.electrodes import MOSCOW
from firmware_py.study import bids
from tests.eeg import fake_eeg
from tests.firmware_py.rig import client_of, run_exam, stored_bytes, upload_person
from training.cohorts.cohort import load_cohort

CODES = ["S0", "S-0", "../../S0", '"=1+1', "@a\tb\nc", "Ж", "Я", "n/a"]


@pytest.fixture
def cohort(build, tmp_path):
    client = client_of(build())
    for number, code in enumerate(CODES):
        label = "schizophrenia" if number % 2 else "control"
        upload_person(client, tmp_path, number, label, 6, subject=code, notes="private-note")
    upload_person(client, tmp_path, 20, "control", 6, subject="s0", age=95, sex="female")
    upload_person(client, tmp_path, 21, None, 6)
    run_exam(client, subject="replayed", label="control")
    zipfile.ZipFile(io.BytesIO(client.get("/api/cohort.zip").content)).extractall(tmp_path / "bids")
    return tmp_path / "bids"


def test_typed_codes_stay_text_and_stay_apart_and_notes_stay_behind(cohort):
    text = (cohort / "participants.tsv").read_text("utf-8")
    rows = list(csv.DictReader(io.StringIO(text), delimiter="\t"))
    codes = ["S0", "S-0", "../../S0", "'\"=1+1", "'@a b c", "Ж", "Я", "'n/a"]
    assert [row["code"] for row in rows] == codes
    assert list(rows[0].values()) == ["sub-S0", "control", "89", "F", "S0"]
    assert {row["participant_id"] for row in rows} == {path.name for path in cohort.glob("sub-*")}
    assert all(re.fullmatch(r"[\w.-]+", path.name, re.ASCII) for path in cohort.rglob("*"))
    assert len(list(cohort.rglob("*.bdf"))) == len(CODES) + 1
    assert not re.search(b"private-note|replayed|S21", stored_bytes(cohort))


@pytest.mark.filterwarnings("ignore:Unable to map", "ignore:Did not find any events")
def test_mne_bids_and_the_cohort_reader_both_read_it(cohort):
    mne_bids = pytest.importorskip("mne_bids")
    paths = mne_bids.find_matching_paths(cohort, suffixes="eeg", extensions=".bdf")
    raws = {(p.subject, p.run): mne_bids.read_raw_bids(p, verbose="error") for p in paths}
    assert len(raws) == len(CODES) + 1
    raw = raws["S0", "2"]
    assert (raw.ch_names, raw.info["subject_info"]["sex"]) == (list(MOSCOW), 2)
    np.testing.assert_allclose(1e6 * raw.get_data(), fake_eeg(6, seed=20), atol=0.06)
    assert sorted(subject.label for subject in load_cohort(cohort)) == [0] * 4 + [1] * 4


def test_an_exam_that_is_deleted_during_the_download_is_left_out(build, tmp_path):
    appliance = build()
    exams = [upload_person(client_of(appliance), tmp_path, n, "control", 6) for n in range(2)]
    pieces = bids.stream_zip(bids.files(appliance.store, appliance.store.cohort()))
    first = next(pieces)
    appliance.delete(exams[1]["id"])
    archive = zipfile.ZipFile(io.BytesIO(first + b"".join(pieces)))
    assert archive.testzip() is None
    assert b"S1" not in archive.read("participants.tsv")
    assert not any("S1" in name for name in archive.namelist())
