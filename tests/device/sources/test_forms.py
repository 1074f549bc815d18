import subprocess
import sys

import numpy as np
import pytest

from device import InputError, Screener
from device.sources import open_recording
from tests.device.sources.forms import FORMS, RATE, read, refused, write_edf
from tests.eeg import DATA, fake_eeg, needs_data, write_eea

SAMPLES = 25 * fake_eeg(4)  # large enough for thousands separators


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_samples(form, tmp_path):
    recording, options = FORMS[form](tmp_path / "rest.dat", SAMPLES)
    source, samples, gaps = read(recording, **options)
    assert (source.rate_hz, gaps) == (RATE, {})
    np.testing.assert_allclose(samples, SAMPLES, atol=0.05)
    assert not any(word in str(source.warnings) for word in ("ller", "1951"))


@pytest.fixture(scope="module")
def moscow():
    """The recording, of a few, whose probability is the easiest to move."""
    screener = Screener(explain=False)
    paths = sorted((DATA / "moscow").glob("*/*.eea"))[::10]
    clean = {path: screener.diagnose(path).probability for path in paths}
    path = min(clean, key=lambda path: abs(clean[path] - 0.5))
    return screener, np.loadtxt(path).reshape(16, -1), clean[path]


@needs_data
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_real_recording_gives_the_clean_probability(form, moscow, tmp_path):
    screener, samples, clean = moscow
    recording, options = FORMS[form](tmp_path / "rest.dat", samples)
    result = screener.diagnose(recording, rate=options.pop("rate_hz", None), **options)
    assert result.probability == pytest.approx(clean, abs=0.01)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\n \n", "is empty"),
        (b"F7,F3,F4\n", "no samples follow"),
        (b"Dear colleague,\nhere is the file.\n", "not a recording"),
        (b"PK\x03\x04" + bytes(99), "zip archive"),
        (b"\x1f\x8b\x08" + bytes(99), "damaged gzip"),
        (b"\x93NUMPY" + bytes(99), "damaged NumPy"),
        (b"time,site,uV\n" + b"0,Fz,1.5\n0,Cz,2.5\n" * 20, "long format: column 2"),
        (b"00,FFA3B2,00C1D2\n" * 30, "hexadecimal"),
        (b"%PDF-1.7", "PDF"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (bytes(range(256)), "is not text"),
        (b"1," * 100_000, "Line 1 .* longer than the limit"),
        ((b"1.5," * 2000 + b"1\n") * 3, "2001 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_is_refused_with_its_cause(content, cause, tmp_path):
    (path := tmp_path / "rest.edf").write_bytes(content)
    refused(path, cause)


def test_what_is_not_a_file_is_refused(tmp_path):
    refused(tmp_path / "none.edf", "none.edf does not exist")
    refused(tmp_path, "is a folder")
    refused(".", "is a folder")
    refused("", "does not exist")
    refused("/dev/null", "pipe or a device")
    with pytest.raises(InputError, match="of type dict"):
        open_recording({})


def test_files_are_read_without_the_optional_packages(tmp_path):
    board_file, _ = FORMS["brainflow"](tmp_path / "board.csv", SAMPLES)
    paths = [write_edf(tmp_path / "a.edf", SAMPLES), write_eea(tmp_path / "a.eea", SAMPLES)]
    program = """
import sys
sys.modules.update(dict.fromkeys(["brainflow", "scipy", "pandas", "pyedflib", "torch"]))
import training.cohorts.manifest
from device.sources import open_recording
for path in sys.argv[1:]:
    with open_recording(path, board="cyton-daisy") as source:
        print(sum(chunk.microvolts.size for chunk in source.chunks()))
print("mne" in sys.modules)
"""
    output = subprocess.check_output([sys.executable, "-c", program, *paths, board_file], text=True)
    assert output.split() == [str(SAMPLES.size)] * 3 + ["False"]
