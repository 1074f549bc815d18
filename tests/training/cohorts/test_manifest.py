import pytest

from device.errors import InputError
from device.sources.small_table import read_table
from training.cohorts.entry import Entry
from training.cohorts.manifest import read_manifest
from training.cohorts.words import parse_label


@pytest.fixture
def save(tmp_path):
    (tmp_path / "eeg").mkdir()
    for name in ("a.edf", "eeg/\u00e9.csv"):
        (tmp_path / name).touch()

    def write(text, encoding="utf-8"):
        (path := tmp_path / "manifest.csv").write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("between", "ending"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_a_manifest_is_read_however_it_was_saved(encoding, between, ending, save, tmp_path):
    text = (
        "Our cohort, 2024\n\n Label |PATH|Subject|rate|channels|board\n"
        'Control|a.edf|007\n|||||\nSZ|eeg\\\u00e9.csv| s2 |"127,5"|"F7, -,Cz"|cyton\n'
    )
    path = save(text.replace("|", between).replace("\n", ending), encoding)
    assert read_manifest(path) == [
        Entry(tmp_path / "a.edf", "007", 0, None, None, None),
        Entry(tmp_path / "eeg/\u00e9.csv", "s2", 1, 127.5, ("F7", "-", "Cz"), "cyton"),
    ]


@pytest.mark.parametrize(
    ("label", "texts"),
    [
        (0, ["norm", "Control", " HC ", "Healthy control", "0", "0.0"]),
        (1, ["sch", "SCHIZOPHRENIA", "Patient", "sz", "1", "1,0"]),
        (None, ["", "2", "-1", "0.5", "bipolar", "non-schizophrenia", "n/a"]),
    ],
)
def test_labels(label, texts):
    assert [parse_label(text) for text in texts] == [label] * len(texts)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("eeg/\u00e9.csv,s2,maybe", "label 'maybe'"),
        ("b.edf,s2,sz", "no file"),
        ("eeg/\u00e9.csv,,sz", "no subject"),
        ("./a.edf,s2,sz", "again, after line 2"),
        ("eeg/\u00e9.csv,s1,sz", "another label than line 2"),
        ("eeg/\u00e9.csv,S1,hc", "Spell one person one way"),
        ("eeg/\u00e9.csv,s2,sz,fast", "rate 'fast'"),
        ("eeg/\u00e9.csv,s2,sz,127,5", "5 cells"),
    ],
)
def test_an_error_names_its_line(row, cause, save):
    with pytest.raises(InputError, match=f"Line 4 of .*{cause}"):
        read_manifest(save(f"path,subject,label,rate\na.edf,s1,hc\n\n{row}\n"))


@pytest.mark.parametrize(
    ("text", "rate_hz"),
    [("1,024", 1024), ("1.000 Hz", 1000), ("2 048,5", 2048.5), ("250.000", 250), ("127,5", 127.5)],
)
def test_a_rate_may_have_its_thousands_marked(text, rate_hz, save):
    assert read_manifest(save(f"path;subject;label;rate\na.edf;a;hc;{text}"))[0].rate_hz == rate_hz


def test_a_manifest_needs_its_columns_and_a_row(save):
    with pytest.raises(InputError, match="no column called subject"):
        read_manifest(save("path,label\na.edf,hc\n"))
    with pytest.raises(InputError, match="lists no recordings"):
        read_manifest(save("path,subject,label\n"))


def test_a_table_is_keyed_by_its_trimmed_lower_case_header(save):
    path = save("Demographics,,\nSubject, Group, age\n1, 0, 44\n2, 1,\n3, 1, 30\n")
    assert read_table(path)[:2] == [
        {"subject": "1", "group": "0", "age": "44"},
        {"subject": "2", "group": "1", "age": ""},
    ]
