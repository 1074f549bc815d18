"""Public files from many programs, and the right outcome for each."""

import numpy as np
import pytest

from device import InputError, Screener
from tests.device.sources.forms import codes, read
from tests.eeg import DATA, needs_data

pytestmark = needs_data
FOLDER = DATA / "formats"


@pytest.fixture(scope="module")
def diagnose():
    screener = Screener(explain=False)
    return lambda name, **options: screener.diagnose(FOLDER / name, **options)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.?df")), ids=lambda path: path.name)
def test_samples_equal_pyedflibs(path):
    pyedflib = pytest.importorskip("pyedflib")
    try:
        theirs = pyedflib.EdfReader(str(path))
    except OSError:
        pytest.skip("pyedflib does not open this file")
    with theirs:
        count = theirs.signals_in_file
        for at in range(count):
            if theirs.getSampleFrequency(at) < 64:
                continue
            only = ["signal" if other == at else "-" for other in range(count)]
            source, samples, _ = read(path, None, channels=only)
            unit_uv = 1e6 if theirs.getPhysicalDimension(at) == "V" else 1
            assert source.rate_hz == pytest.approx(theirs.getSampleFrequency(at))
            np.testing.assert_allclose(samples[0] / unit_uv, theirs.readSignal(at), atol=1e-8)


@pytest.mark.parametrize("name", ["clinical-19ch.edf", "biosemi-1s.bdf"])
def test_short_files_are_read_and_too_short(name, diagnose):
    result = diagnose(name)
    assert result.verdict == "inconclusive"
    assert "too-short" in [note.code for note in result.reasons]
    assert len(result.model.electrodes) == 16


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("grid-labels.edf", "missing .*C3.*on a grid"),
        ("duplicate-labels.edf", "electrodes .* missing"),
        ("status-channel.bdf", "has 2 of the .* electrodes"),
        ("uneven-rates.edf", "electrodes .* missing"),
        ("sleep-bipolar.edf", "bipolar pairs such as Fpz-Cz"),
        ("sleep-bipolar.bdf", "bipolar pairs such as Fpz-Cz"),
        ("annotations-only.edf", "is empty"),
        ("muse-lsl.csv", "electrodes .* missing"),
    ],
)
def test_unusable_files_are_refused_for_the_right_reason(name, cause, diagnose):
    with pytest.raises(InputError, match=cause):
        diagnose(name)


def test_three_generations_of_the_openbci_gui():
    old, v5, v6 = (
        read(FOLDER / f"openbci-gui-{version}.txt", None, board="cyton")
        for version in ("2016", "v5", "v6")
    )
    assert old[0].rate_hz == v5[0].rate_hz == v6[0].rate_hz == 250
    assert old[1].shape == (8, 7769)  # four lost samples are interpolated
    assert v5[2] == v6[2] == {}
    np.testing.assert_array_equal(v5[1], v6[1])
    theirs = np.loadtxt(
        FOLDER / "openbci-gui-v6.txt", delimiter=",", skiprows=5, usecols=range(1, 9)
    )
    np.testing.assert_array_equal(v6[1], theirs.T)


def test_railed_electrodes_are_named(diagnose):
    result = diagnose("openbci-daisy-railed.txt")
    assert result.verdict == "inconclusive"
    faults = next(note.message for note in result.reasons if note.code == "bad-electrodes")
    assert "rail" in faults
    assert all(name in faults for name in ("C3", "C4", "F7", "P4"))


def test_no_window_spans_a_gap(diagnose):
    _, _, gaps = read(FOLDER / "brainflow-daisy-gaps.csv", None, board="cyton-daisy")
    assert [at for at, lost_s in gaps.items() if 2.9 < lost_s < 3.2] == [375, 750, 1125, 1500, 1875]
    result = diagnose("brainflow-daisy-gaps.csv", board="cyton-daisy")
    assert result.windows_used + result.windows_rejected == 0  # each stretch lasts 3 s


def test_stale_rows_are_reported(diagnose):
    result = diagnose("brainflow-daisy-stale-rows.csv", board="cyton-daisy")
    assert {"lost-packets", "stale-rows"} <= set(codes(result))
    assert any(note.message.startswith("455 row") for note in result.warnings)
