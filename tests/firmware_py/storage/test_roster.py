from hypothesis import given
from hypothesis import strategies as st

from firmware_py.storage.roster import Entry, Roster


def entry(number, subject, label="control", age=None, sex=None, real=True, usable=True):
    return Entry(number, f"exam-{number}", subject, label, age, sex, real, usable)


def test_one_subject_is_one_person_however_the_code_is_typed():
    spellings = ["Zoë 1", "ZOË  1", "zoe\u0308 1"]
    exams = [entry(n, code, age=30 + n, sex="F" if n else None) for n, code in enumerate(spellings)]
    controls = Roster(exams).census()["classes"]["control"]
    assert (controls["people"], controls["exams"], controls["ages"]) == (1, 3, {"30": 1})
    assert controls["sexes"] == {"female": 1, "male": 0, "other": 0}


def test_diagnoses_that_disagree_keep_a_person_out_until_one_is_corrected():
    roster = Roster([entry(1, "A"), entry(2, "a", "schizophrenia"), entry(3, "B")])
    assert roster.census()["conflicts"] == [{"subject": "A", "fields": ["label"]}]
    assert [person.subject for person in roster.cohort()] == ["B"]
    roster.put(entry(2, "C", "schizophrenia"))
    assert roster.census()["conflicts"] == []
    assert [person.subject for person in roster.cohort()] == ["A", "C", "B"]


def test_each_exam_that_is_left_out_has_its_reason():
    exams = [
        entry(0, "A"),
        entry(1, "A", "schizophrenia", real=False),  # a rehearsal disputes nobody's diagnosis
        entry(2, "A", usable=False),
        entry(3, ""),
        entry(4, "A", None),
    ]
    reasons = [Roster(exams).left_out(exam.id) for exam in exams]
    assert reasons == [None, "not-real", "no-signal", "no-subject", "unlabelled"]


@given(
    st.lists(
        st.integers(0, 5)
        | st.builds(
            entry,
            st.integers(0, 5),
            st.sampled_from(["A", "B", ""]),
            st.sampled_from([None, "control", "schizophrenia"]),
            st.sampled_from([None, 0, 30.5]),
            st.sampled_from([None, "F", "male"]),
        ),
        max_size=30,
    )
)
def test_the_running_counts_equal_a_fresh_count(changes):
    roster, left = Roster([]), {}
    for change in changes:
        if isinstance(change, Entry):
            roster.put(change)
            left[change.number] = change
        else:
            roster.remove(f"exam-{change}")
            left.pop(change, None)
    counted, fresh = roster.census(), Roster(left.values()).census()
    assert sorted(map(str, counted.pop("conflicts"))) == sorted(map(str, fresh.pop("conflicts")))
    assert counted == fresh
