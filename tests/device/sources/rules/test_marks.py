import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from device.sources.base import Mark
from device.sources.rules import marks as rules
from device.sources.rules.marks import EYES_OPEN, HYPERVENTILATION, PHOTIC, plan
from tests.device.sources import forms
from tests.device.sources.forms import RATE, codes, missing, read, refused, write_edf
from tests.eeg import fake_eeg

X = fake_eeg(24)
MARKS = [
    *((2, 0, "Eyes Open"), (4, 0, "Eyes Closed"), (6, 2, "BAD_M\u00fcller"), (9, 0, "boundary")),
    *((16, 0, "HV start"), (18, 0, "HV end"), (20, 2, "Photic 10 Hz"), (23, 0, "lights dimmed")),
]


def as_raw(_):
    raw = forms.raw_array(X)
    raw.annotations.append(*zip(*MARKS, strict=True))
    return raw


def as_events(path):
    rows = ["onset\tduration\ttrial_type", *("\t".join(map(str, mark)) for mark in MARKS)]
    forms.write_lines(path.with_name("sub-1_events.tsv"), rows)
    return write_edf(path.with_name("sub-1_eeg.edf"), X)


def as_column(path):
    texts = {t * RATE + n: text for t, lasts, text in MARKS for n in range(lasts * RATE or 1)}
    return forms.write_lines(
        path, forms.table_lines(X, front=("Event", lambda n: texts.get(n, "")))
    )


@pytest.mark.parametrize(
    "save",
    [
        lambda path: write_edf(path, X, marks=MARKS),
        lambda path: write_edf(path, X, marks=MARKS, bdf=True),
        lambda path: forms.write_brainvision(path, X, marks=MARKS),
        *(as_raw, as_events, as_column),
    ],
)
def test_marks_mean_the_same_in_every_format(save, tmp_path):
    source, samples, gaps = read(save(tmp_path / "rest"), rate_hz=RATE)
    assert (missing(samples), list(gaps)) == ([[2, 4], [6, 8], [16, 18], [20, 22]], [9 * RATE])
    assert codes(source) == ["left-out", "joins"]
    assert source.warnings[0].message == (
        "8 s of 24 s were left out, by the recording's own marks: marked as bad 2 s, "
        "open eyes 2 s, photic stimulation 2 s, hyperventilation 2 s."
    )


@pytest.mark.parametrize(
    ("cause", "start", "end"),
    [
        (EYES_OPEN, "EO", "EC"),
        (EYES_OPEN, "Comment/eyes_opened", "close your eyes"),
        (EYES_OPEN, "EyesOpen", "EyesOpen end"),
        (EYES_OPEN, "Augen auf", "Augen zu"),
        (EYES_OPEN, "Yeux ouverts", "Yeux ferm\u00e9s"),
        (EYES_OPEN, "YEUX OUVERTS", "YEUX FERMES"),
        (EYES_OPEN, "Augen \u00f6ffnen", "Augen schlie\u00dfen"),
        (EYES_OPEN, "abrir los ojos", "cerrar los ojos"),
        (EYES_OPEN, "ogen open", "ogen gesloten"),
        (EYES_OPEN, "E/O", "E/C"),
        (EYES_OPEN, "Comment/open", "Comment/closed"),
        (EYES_OPEN, "\u958b\u773c", "\u9589\u773c"),
        (PHOTIC, "Fotoestimulaci\u00f3n", "Fin fotoestimulaci\u00f3n"),
        (HYPERVENTILATION, "Deep breathing", "HV completed"),
        (EYES_OPEN, "Photic end, eyes open", "EC"),
        (HYPERVENTILATION, "HV, start", "HV, end"),
        (PHOTIC, "PHOTO 3Hz", "Photic off"),
        (PHOTIC, "IPS on", "rest"),
        (HYPERVENTILATION, "Hyperventilation", "Post HV"),
        (HYPERVENTILATION, "HVT START", "HVT STOP"),
    ],
)
def test_a_state_lasts_from_its_mark_to_the_one_that_ends_it(cause, start, end):
    marks = [Mark(70, 0, end), Mark(10, 0, start), Mark(5, 0, end)]
    assert plan("it", marks, RATE).spans == {cause: [(10, 70)]}


def test_a_procedure_without_an_end_lasts_its_usual_time_and_open_eyes_stay_open():
    marks = [Mark(0, 0, "HV"), Mark(300, 0, "Photic 8 Hz"), Mark(900, 0, "eyes open")]
    assert plan("it", marks, RATE).spans == {
        HYPERVENTILATION: [(0, 240)],
        PHOTIC: [(300, 330)],
        EYES_OPEN: [(900, np.inf)],
    }


@pytest.mark.parametrize(
    "text",
    [
        "Stimulus/S  1",
        "no HV",
        "door opens",
        "video",
        "eyes closed",
        "ECG",
        "knowledge",
        "HV: good effort",
        "artifact-free",
        "no artefacts",
    ],
)
def test_other_marks_leave_nothing_out(text):
    found = plan("it", [Mark(1, 5, text)], RATE)
    assert (found.joins, found.spans) == ([], {})


def test_marks_follow_the_time_of_a_file_with_gaps(tmp_path):
    onsets = [100, 101, 102, *range(113, 134)]
    path = write_edf(tmp_path / "a.edf", X, onsets=onsets, marks=[(114, 2, "artefact")])
    assert missing(read(path)[1]) == [[4, 6]]


def test_too_many_marks_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(rules, "MAX_MARKS", 3)
    refused(write_edf(tmp_path / "a.edf", X, marks=MARKS), "more marks than the limit")


QUARTERS = st.integers(0, 4 * 80).map(lambda n: n / 4)
LONG = fake_eeg(80)  # more than one block


@given(
    st.lists(st.tuples(QUARTERS, QUARTERS.filter(bool)), max_size=5), st.sets(QUARTERS), QUARTERS
)
def test_exactly_the_marked_samples_of_a_part_are_left_out(tmp_path_factory, spans, joins, start_s):
    start_s = min(start_s, 79)
    marks = [(*span, "BAD_") for span in spans] + [(t, 0, "boundary") for t in joins]
    path = write_edf(tmp_path_factory.getbasetemp() / "marks.edf", LONG, marks=marks)
    _, samples, gaps = read(path, start_s=start_s)
    expected = LONG.copy()
    for onset_s, lasts_s in spans:
        expected[:, round(onset_s * RATE) : round((onset_s + lasts_s) * RATE)] = np.nan
    np.testing.assert_allclose(samples, expected[:, round(start_s * RATE) :], atol=0.01)
    assert list(gaps) == sorted((t - start_s) * RATE for t in joins if start_s < t < 80)


def test_an_artefact_may_be_marked_by_its_two_ends():
    marks = [Mark(1, 0, "artifact"), Mark(4, 0, "Artifact start"), Mark(9, 0, "Artifact end")]
    assert plan("it", marks, 4).spans == {rules.BAD: [(1, 1.25), (4, 9.25)]}
