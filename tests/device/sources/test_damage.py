"""Whatever is done to a file, it is read or refused: never a crash, and never a quoted name."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from device.electrodes import MOSCOW
from device.errors import InputError
from device.sources import open_recording
from tests.device.sources.forms import FORMS, refused, write_brainvision, write_edf
from tests.eeg import fake_eeg

PIECES = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,;."-+09\xff#%'),
    *(
        b"",
        b"nan",
        b"inf",
        b"1e999",
        b"1e308",
        b"-1",
        b"99999999",
        b"Cz",
        b"12:00:00",
        b"\n\n,,,\n",
    ),
]
EDITS = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 8, 10**6]), st.sampled_from(PIECES))
FORMS_DAMAGED = [
    *("edf-other-signals", "edf+d-without-gaps", "bdf", "eea", "csv-seconds", "csv-semicolons"),
    *("csv-legacy-titles", "csv-utf-16", "csv-no-header-seconds", "csv-clock-times", "spaces"),
    *("brainflow", "openbci-2016", "openbci-v6"),
    *("brainvision-text", "bids-numbered", "npy", "edf-gzipped", "csv-one-person", "csv-rdsamp"),
    *("csv-seconds-and-ms", "csv-labels-in-title"),
]


def read_or_refuse(path, **options):
    try:
        with open_recording(path, **options) as source:
            for chunk in source.chunks():
                assert chunk.microvolts.shape[0] == len(source.channels)
                assert 0 <= chunk.lost_s < np.inf
        said = str(source.warnings)
    except InputError as error:
        said = str(error).replace(str(path.parent), "")
    assert "ller" not in said
    assert "1951" not in said


@pytest.fixture(scope="module", params=FORMS_DAMAGED)
def original(request, tmp_path_factory):
    length = 256 if "df" in request.param else 128 if request.param == "eea" else 24
    path = tmp_path_factory.mktemp("damage") / "rest.dat"
    path, options = FORMS[request.param](path, fake_eeg(2)[:, :length])
    return path, path.read_bytes(), options


@given(st.lists(EDITS, min_size=1, max_size=4), st.booleans())
def test_a_damaged_file_is_read_or_refused(original, edits, overwrite):
    path, content, options = original
    path.write_bytes(damaged(content, edits, overwrite))
    read_or_refuse(path, **options)


def damaged(content, edits, overwrite):
    for place, removed, piece in edits:
        at = int(place**3 * len(content))  # mostly in the header
        content = content[:at] + piece + content[at + (len(piece) if overwrite else removed) :]
    return content


SIDECARS = {
    "a_channels.tsv": "name\ttype\tunits\tstatus\n" + "\tEEG\tuV\tgood\n".join([*MOSCOW, ""]),
    "a_events.tsv": "onset\tduration\ttrial_type\n0.5\t1.25\tBAD M\u00fcller\n1\tn/a\tHV\n",
    "a_eeg.json": '{"SamplingFrequency": 128, "EEGReference": "Cz, by M\u00fcller"}',
    "a.vmrk": "[Marker Infos]\nMk1=Bad Interval,M\u00fcller,20,30,0\nMk2=New Segment,,99,1,0\n",
}


@pytest.mark.parametrize("name", SIDECARS)
@given(st.lists(EDITS, min_size=1, max_size=4), st.booleans())
def test_a_damaged_sidecar_is_read_or_refused(tmp_path_factory, name, edits, overwrite):
    folder = tmp_path_factory.mktemp("sidecar")
    (folder / name).write_bytes(damaged(SIDECARS[name].encode(), edits, overwrite))
    read_or_refuse(write_brainvision(folder / "a", fake_eeg(2)))


@given(st.lists(EDITS, min_size=1, max_size=4))
def test_damaged_annotations_are_read_or_refused(tmp_path_factory, edits):
    marks = [(0.5, 1, "BAD M\u00fcller"), (1, 0, "eyes open 1951"), (1.5, 0, "boundary")]
    path = write_edf(tmp_path_factory.getbasetemp() / "marked.edf", fake_eeg(2), marks=marks)
    head, start, lists = path.read_bytes().rpartition(b"+1\x14\x14")
    path.write_bytes(head + damaged(start + lists, edits, overwrite=True))
    read_or_refuse(path)


@given(st.floats(0, 0.999))
def test_a_cut_matlab_file_is_refused(tmp_path_factory, share):
    path, options = FORMS["matlab"](tmp_path_factory.getbasetemp() / "cut", fake_eeg(2))
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    refused(path, None, **options)


CELLS = st.sampled_from(
    ["1", "2.5", "-3,5", "", "nan", "1e999", "time", "Cz", "O1", "uV", '"', "x"]
)


@settings(max_examples=150)
@given(
    st.lists(st.lists(CELLS, max_size=5), max_size=8),
    st.sampled_from([",", ";", "\t", " ", ", "]),
    st.sampled_from(["", "%OpenBCI\n", "Sample rate = 250\n"]),
    st.sampled_from([{}, {"rate_hz": 128}, {"channels": ["Cz", "O1"]}, {"board": "cyton"}]),
)
def test_any_small_table_is_read_or_refused(tmp_path_factory, rows, between, title, options):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    path.write_text(title + "\n".join(between.join(row) for row in rows))
    read_or_refuse(path, **options)
