import numpy as np
import pytest

from device.electrodes import MOSCOW, reference_name
from device.signal.quality import assess
from device.signal.signal_path import SignalPath
from device.sources import open_recording
from tests.device.sources import forms
from tests.device.sources.forms import RATE, codes, read, write_edf
from tests.eeg import DATA, fake_eeg, needs_data

# Moscow's electrodes from above, and a field that is smooth over them, against the ears.
PLACES = np.array(
    [
        *((-1.6, 1.2), (-0.8, 1), (0.8, 1), (1.6, 1.2), (-2, 0), (-1, 0), (0, 0), (1, 0), (2, 0)),
        *((-1.6, -1.2), (-0.8, -1), (0, -1), (0.8, -1), (1.6, -1.2), (-0.6, -1.9), (0.6, -1.9)),
    ]
)
SOURCES = np.vstack([fake_eeg(12, seed=seed, n_channels=3)[:1] for seed in range(16)])
X = np.exp(-np.linalg.norm(PLACES[:, None] - PLACES, axis=2)) @ SOURCES


def against(name):
    return X - X[MOSCOW.index(name)]


def faults(samples):
    """Each window's bad electrodes."""
    windows = SignalPath(RATE, RATE).push(samples)
    found = [zip(MOSCOW, assess(window).states, strict=True) for window in windows]
    return [{name: state for name, state in states if state != "ok"} for states in found]


def assert_restored(source, samples, code):
    assert codes(source) == [code]
    assert not any(faults(samples))
    np.testing.assert_allclose(samples - samples.mean(axis=0), X - X.mean(axis=0), atol=0.05)


@pytest.mark.parametrize("name", ["Cz", "Pz", "C3"])
def test_a_row_of_zeros_is_the_reference_if_the_others_show_it(name):
    source, samples, _ = read(against(name), channels=MOSCOW, rate_hz=RATE)
    assert_restored(source, samples, "reference-assumed")
    assert source.warnings[0].message.startswith(name)


@pytest.mark.parametrize("row", range(16))
@pytest.mark.parametrize("recorded", [X, X - X.mean(axis=0)], ids=["ears", "average"])
def test_a_dead_lead_is_not_taken_for_the_reference(row, recorded):
    recorded = recorded * (np.arange(16) != row)[:, None]
    np.testing.assert_array_equal(read(recorded, channels=MOSCOW, rate_hz=RATE)[1], recorded)


def test_faults_stay_visible_beside_the_reference():
    recorded = against("Cz")
    recorded[0] = 0
    recorded[3] = recorded[3].clip(-15, 15)
    recorded[14, 6 * RATE :] = 3
    found = faults(read(recorded, channels=MOSCOW, rate_hz=RATE)[1])
    assert found[0] == {"F7": "flat", "F8": "railed"}
    assert found[-1].keys() == {"F7", "F8", "O1"}


def by_labels(path, x, names):
    return write_edf(path, x, [f"EEG {name}-Pz" for name in names])


def by_title(path, x, names):
    return forms.write_lines(path, ["# Reference location:,Pz", *forms.table_lines(x, [*names])])


def by_sidecar(path, x, names):
    path.with_name("sub-1_eeg.json").write_text('{"EEGReference": "placed on Pz"}')
    return write_edf(path.with_name("sub-1_eeg.edf"), x, names)


def by_field(path, x, names):
    return forms.write_brainvision(path, x, names, references="Pz")


@pytest.mark.parametrize("save", [by_labels, by_title, by_sidecar, by_field])
@pytest.mark.parametrize("absent", [[], [11]])
def test_a_named_reference_is_restored_even_if_absent(save, absent, tmp_path):
    path = save(tmp_path / "a", np.delete(against("Pz"), absent, 0), np.delete(MOSCOW, absent))
    source, samples, _ = read(path, rate_hz=RATE)
    assert_restored(source, samples, "reference-restored")
    assert source.stated == "Reference: Pz."


def test_where_another_reference_is_named_zeros_are_a_dead_lead(tmp_path):
    path = write_edf(tmp_path / "a", against("Cz"), [f"{name}-A1" for name in MOSCOW])
    assert not read(path)[1][6].any()


def test_the_reference_is_judged_on_what_the_marks_leave(tmp_path):
    path = write_edf(tmp_path / "a", np.hstack([0 * X, against("Cz")]), marks=[(0, 12, "bad")])
    source, samples, _ = read(path)
    assert "reference-assumed" in codes(source)
    assert not any(faults(samples))


def test_the_vertex_is_cz():
    assert reference_name("single electrode at the vertex") == "Cz"


def test_split_ears_in_brainvisions_field_are_pointed_out(tmp_path):
    path = forms.write_brainvision(tmp_path / "a", X, references=["A1", "A2"] * 8)
    assert codes(read(path)[0]) == ["mixed-references"]


@needs_data
def test_real_midline_references_and_dead_leads_are_told_apart():
    for path in sorted((DATA / "moscow").glob("*/*.eea"))[1::6]:
        with open_recording(path, seconds=20) as source:
            x = next(source.chunks()).microvolts
        for row in (6, 11):
            dead = x * (np.arange(16) != row)[:, None]
            said = [codes(read(y, channels=MOSCOW, rate_hz=RATE)[0]) for y in (x - x[row], dead)]
            assert said == [["reference-assumed"], []]


@pytest.mark.parametrize(
    ("name", "place", "suffix", "code"),
    [("FCz", (0, 0.5), "", "assumed"), ("CP1", (-0.5, -0.5), "-CP1", "restored")],
)
def test_the_reference_may_be_a_site_that_no_model_uses(name, place, suffix, code):
    own = np.exp(-np.linalg.norm(PLACES - place, axis=1)) @ SOURCES
    labels = [label + suffix for label in (*MOSCOW, name)]
    source, samples, _ = read(np.vstack([X, own]) - own, None, channels=labels, rate_hz=RATE)
    assert codes(source) == [f"reference-{code}"]
    assert samples[-1].std() > 0
    np.testing.assert_allclose(samples[:-1] - samples[-1], X - own, atol=1e-6)
