import struct
import sys

import numpy as np
import pytest

from device.electrodes import MOSCOW
from device.errors import MissingExtraError
from tests.device.sources.forms import FORMS, RATE, codes, raw_array, read, refused
from tests.eeg import fake_eeg

mne = pytest.importorskip("mne")
X = fake_eeg(6)


def test_joins_and_bad_spans_are_gaps_even_after_cropping():
    raw = mne.concatenate_raws([raw_array(X), raw_array(X)], verbose="error")
    raw.annotations.append([2, 3], [0.5, 1], ["BAD_blink", "eyes closed"])
    _, samples, gaps = read(raw.crop(1))
    assert list(gaps) == [5 * RATE]
    assert np.flatnonzero(np.isnan(samples[0])).tolist() == list(range(RATE, RATE + RATE // 2))


def test_a_bad_channel_is_flat_and_the_raw_is_left_alone():
    raw = raw_array(X)
    raw.info["bads"] = ["F3"]
    source, samples, _ = read(raw)
    assert (samples[1].any(), codes(source)) == (False, ["marked-bad"])
    np.testing.assert_allclose(raw.get_data() * 1e6, X)


def test_only_eeg_channels_count():
    assert read(raw_array(X, MOSCOW, ["eog"] + ["eeg"] * 15), None)[0].channels == MOSCOW[1:]
    refused(raw_array(X, kinds="ecog"), "no channels of the type EEG")


def test_nihon_kohden_is_not_taken_for_brainvision(tmp_path):
    content, counts = bytearray(0x2000), np.round(X[:2] * 10).astype(int)
    content[:16] = content[0x81:0x91] = b"EEG-1100A V01.00"
    content[0x17FE] = 1
    struct.pack_into("<BI", content, 0x91, 1, 0x400)  # one control block
    struct.pack_into("<BI", content, 0x411, 1, 0x2000)  # one block of data
    block = struct.pack("<26xHI6xBB9xB9x", RATE, 60, 2, 4, 5)  # C3 and C4
    samples = np.vstack([counts, counts[:1] * 0]).T + 0x8000
    (path := tmp_path / "DA001.EEG").write_bytes(content + block + samples.astype("<u2").tobytes())
    np.testing.assert_allclose(read(path, ["C3", "C4"])[1], counts * 0.09765625, atol=0.06)
    path.write_bytes(content[:999])
    refused(path, "cannot read it as Nihon Kohden")


def test_epochs_are_named_as_the_cause(tmp_path):
    epochs = mne.make_fixed_length_epochs(raw_array(X), 2, preload=True, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    epochs.export(tmp_path / "a.set", verbose="error")
    refused(tmp_path / "a-epo.fif", "cut into epochs")
    refused(tmp_path / "a.set", "cut into epochs")


def test_eeglab_names_its_reference(tmp_path):
    path, names = tmp_path / "a.set", [name for name in MOSCOW if name != "Cz"]
    samples = np.delete(X - X[6], 6, axis=0) / 1e6
    pytest.importorskip("eeglabio.raw").export_set(
        str(path), samples, RATE, names, ref_channels="Cz"
    )
    assert codes(read(path)[0]) == ["reference-restored"]


@pytest.mark.parametrize("form", ["eeglab", "fif"])
def test_a_truncated_file_is_refused(form, tmp_path):
    path, _ = FORMS[form](tmp_path / "a", X)
    path.write_bytes(path.read_bytes()[:20_000])
    refused(path, "truncated")


def test_without_mne_the_extra_is_named(tmp_path, monkeypatch):
    path, _ = FORMS["fif"](tmp_path / "a", X)
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(MissingExtraError, match=r"\[mne\]"):
        read(path)
