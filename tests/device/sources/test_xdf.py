import struct

import numpy as np
import pytest

from device.electrodes import MOSCOW
from tests.device.sources.forms import codes, read, refused
from tests.eeg import fake_eeg

pytest.importorskip("pyxdf")

EEG = fake_eeg(12)


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def header(number, kind, n_channels, rate, form, desc=""):
    xml = (
        f"<info><name>{kind}</name><type>{kind}</type><channel_count>{n_channels}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc>{desc}</desc></info>"
    )
    return chunk(2, struct.pack("<I", number) + xml.encode())


def samples(number, stamps, values):
    body = b"".join(
        struct.pack("<Bd", 8, t) + value for t, value in zip(stamps, values, strict=True)
    )
    return chunk(3, struct.pack("<IBI", number, 4, len(stamps)) + body)


def signal(number, x, labels=MOSCOW, *, kind="EEG", unit="microvolts", lost=()):
    channels = "".join(f"<channel><label>{n}</label><unit>{unit}</unit></channel>" for n in labels)
    content = header(number, kind, len(x), 128, "float32", f"<channels>{channels}</channels>")
    for block in np.array_split(np.delete(np.arange(x.shape[1]), list(lost)), 12):
        content += samples(number, 500 + block / 128, map(bytes, x.T[block].astype("<f4")))
    return content


def markers(number, texts, clock_offset_s=0):
    values = [bytes([1, len(text)]) + text.encode() for text in texts.values()]
    return (
        header(number, "Markers", 1, 0, "string")
        + samples(number, [500 + onset_s - clock_offset_s for onset_s in texts], values)
        + chunk(4, struct.pack("<Idd", number, 0, clock_offset_s))
    )


@pytest.fixture
def save(tmp_path):
    def write(*streams):
        start = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
        (path := tmp_path / "rest.xdf").write_bytes(start + b"".join(streams))
        return path

    return write


def test_the_eeg_is_found_among_other_streams_with_its_names_units_and_gaps(save):
    path = save(
        markers(1, {1: "start"}),
        signal(2, EEG[:3], "XYZ", kind="Accelerometer"),
        signal(3, EEG / 1e3, unit="mV", lost=range(600, 632)),
    )
    source, found, gaps = read(path)
    assert (source.rate_hz, gaps, codes(source)) == (128, {600: 0.25}, ["lost-packets"])
    np.testing.assert_allclose(found, np.delete(EEG, range(600, 632), axis=1), atol=1e-3)


def test_markers_from_another_machine_leave_out_open_eyes(save):
    path = save(signal(1, EEG), markers(2, {0: "eyes closed", 8: "eyes open"}, clock_offset_s=-90))
    found = read(path)[1]
    assert np.isfinite(found).all(axis=0).sum() == 8 * 128


def test_a_file_that_was_cut_short_gives_what_it_has(save, capfd):
    source, found, _ = read(save(signal(1, EEG)[:-3000]))
    assert (found.shape, codes(source)) == ((16, 11 * 128), ["truncated"])
    assert capfd.readouterr().err == ""


def test_channels_names_a_stream_without_labels_and_chooses_between_two(save):
    path = save(signal(1, EEG, []), signal(2, EEG[:4], []))
    refused(path, "2 streams that could be the EEG, of 16, 4 channels")
    np.testing.assert_allclose(read(path, channels=MOSCOW)[1], EEG, atol=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (markers(1, {1: "start"}), "no stream of regular samples"),
        (header(1, "EEG", 16, 128, "float32"), "no stream of regular samples"),
        (chunk(2, b"\1\0\0\0<info>"), "damaged XDF"),
        (signal(1, EEG, []), "--channels"),
    ],
    ids=["markers", "no-samples", "damaged", "no-labels"],
)
def test_a_file_without_usable_eeg_is_refused_with_its_cause(save, content, cause):
    refused(save(content), cause)
