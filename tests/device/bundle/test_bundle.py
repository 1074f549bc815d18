import hashlib
import io
import json
import os
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from device import InputError, Screener
from device.bundle import archive, load_any, load_bundle, save_bundle
from device.electrodes import MOSCOW
from device.result import Explanation, Region
from tests.bundles import CARD, REFERENCE, reference_bundle, tiny_bundle
from tests.eeg import fake_eeg

MEASURED = {
    "method": "by subject",
    "subjects": 12,
    "accuracy": 0.75,
    "auc": None,
    "intervals": {"accuracy": [0.4, 0.9]},
}
SUMMARIES = {"control": Explanation((Region("F4", "theta", (4, 8), -0.5),), 0.9, 100)}


def full_bundle(path, front_end="cospectra"):
    tiny = load_bundle(tiny_bundle(path, electrodes=MOSCOW[:4], front_end=front_end))
    card = CARD | {"measured": MEASURED, "later": [1]}
    save_bundle(replace(tiny, card=card, explanations=SUMMARIES, export={"agreement": 1.0}), path)
    return path


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    return full_bundle(tmp_path_factory.mktemp("good") / "good.szm")


@pytest.fixture(scope="module")
def spectrogram(tmp_path_factory):
    return full_bundle(tmp_path_factory.mktemp("good") / "good.szm", "spectrogram")


def altered(good, *, at=(), value=None, members=None, document="manifest.json"):
    """A copy with one JSON value or some members replaced, and its checksums mended."""
    parts = archive.unpack(good.read_bytes()) | (members or {})
    parts = {name: content for name, content in parts.items() if content is not None}
    manifest = json.loads(parts.pop("manifest.json"))
    root = place = manifest if document == "manifest.json" else json.loads(parts[document])
    if at:
        for key in at[:-1]:
            place = place[key]
        if value is ...:
            del place[at[-1]]
        else:
            place[at[-1]] = value
    if root is not manifest:
        parts[document] = json.dumps(root).encode()
    manifest["sha256"] = {name: hashlib.sha256(part).hexdigest() for name, part in parts.items()}
    return beside(good, archive.pack(parts | {"manifest.json": json.dumps(manifest).encode()}))


def beside(good, content):
    path = good.with_name("altered.szm")
    path.write_bytes(content)
    return path


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def deflated(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return buffer.getvalue()


def works_or_is_refused(path):
    try:
        exam = Screener(path, explain=False).start(MOSCOW, 128)
        samples = fake_eeg(6)
        samples[1] = 0  # so that the cross-spectrum is used too
        exam.push(samples)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        json.dumps(exam.finish().to_dict(), allow_nan=False)


def test_a_bundle_reads_back_as_it_was_saved(tmp_path):
    before = load_bundle(tiny_bundle(tmp_path / "a.szm"))
    model = replace(before.model, slope=0.7, input_scale=np.float32(2))
    save_bundle(replace(before, model=model, explanations=SUMMARIES), tmp_path / "b.szm")
    after = load_bundle(tmp_path / "b.szm")
    np.testing.assert_equal(after.model.to_parts(), model.to_parts())
    assert (after.graphs, after.card, after.explanations) == (before.graphs, before.card, SUMMARIES)
    assert after.card["cohort"] == CARD["cohort"]
    assert after.sha256 == hashlib.sha256((tmp_path / "b.szm").read_bytes()).hexdigest()


def test_a_reference_reads_back_with_or_without_a_classifier(good, tmp_path):
    save_bundle(replace(load_bundle(good), reference=REFERENCE), tmp_path / "both.szm")
    alone = reference_bundle(tmp_path / "alone.szm")
    assert load_bundle(tmp_path / "both.szm").reference == load_any(alone).reference == REFERENCE
    with pytest.raises(InputError, match="no classifier"):
        load_bundle(alone)
    with pytest.raises(InputError, match="its reference does not count"):
        load_any(altered(alone, at=["people"], value=3, document="reference.json"))


def test_equal_bundles_are_equal_bytes(good, tmp_path):
    assert full_bundle(tmp_path / "again.szm").read_bytes() == good.read_bytes()


def test_numpy_reads_the_arrays_without_pickles(good):
    with np.load(good, allow_pickle=False) as arrays:
        assert np.array_equal(arrays["arrays/input_mean"], load_bundle(good).model.input_mean)


def test_the_card_keeps_unknown_keys_and_reads_absent_metrics_as_null(good):
    card = load_bundle(good).card
    assert card["later"] == [1]
    assert card["measured"]["brier"] is None


def test_a_bundle_that_was_zipped_again_still_loads(good):
    path = beside(good, deflated(archive.unpack(good.read_bytes()) | {"arrays/": b""}))
    assert load_bundle(path).graphs == load_bundle(good).graphs


def test_loading_imports_no_runtime_and_no_converter(good):
    script = (
        "import sys, pathlib, device.bundle, device.backends\n"
        "device.bundle.load_bundle(pathlib.Path(sys.argv[1]))\n"
        "print({'onnx', 'onnxruntime', 'ai_edge_litert', 'torch', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, good], text=True) == "set()\n"


@pytest.mark.parametrize(("theta", "verdict"), [(0, "control-like"), (3, "schizophrenia-like")])
def test_the_tiny_bundle_gives_verdicts_on_made_up_eeg(tmp_path, theta, verdict):
    exam = Screener(tiny_bundle(tmp_path / "t.szm"), explain=False).start(MOSCOW, 128)
    exam.push(fake_eeg(theta=theta))
    assert exam.finish().verdict == verdict


def test_an_unloadable_bundle_does_not_replace_a_good_one(good, tmp_path):
    path = tiny_bundle(tmp_path / "kept.szm")
    before = path.read_bytes()
    for change in ({"graphs": {}}, {"export": {"error": float("nan")}}):
        with pytest.raises(InputError, match="was not written"):
            save_bundle(replace(load_bundle(good), **change), path)
    assert path.read_bytes() == before
    with pytest.raises(InputError, match="cannot be written"):
        save_bundle(load_bundle(good), tmp_path / "no" / "folder.szm")


def test_what_is_no_bundle_is_named(good, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path, cause in (
        ("none.szm", "does not exist"),
        (".", "not a file"),
        ("pipe", "not a file"),
    ):
        with pytest.raises(InputError, match=cause):
            load_bundle(tmp_path / path)
    members = archive.unpack(good.read_bytes())
    for content, cause in (
        (b"", "empty"),
        (b"12.5\n", "not a zip"),
        (good.read_bytes()[:-40], "cut short"),
        (archive.pack({"a.txt": b""}), "manifest.json is missing"),
        (archive.pack({"manifest.json": b"[" * 100_000}), "not valid JSON"),
        (archive.pack(members | {"model.onnx": b""}), "does not match its checksum"),
        (archive.pack(members | {"extra": b""}), "no checksum"),
        (archive.pack({str(n): b"" for n in range(300)}), "more than 256 members"),
    ):
        with pytest.raises(InputError, match=cause):
            load_bundle(beside(good, content))


def test_size_is_limited_packed_and_unpacked(good, monkeypatch, tmp_path):
    with (tmp_path / "huge.szm").open("wb") as file:
        file.truncate(2**29 + 1)
    with pytest.raises(InputError, match="larger than the limit of 512 MiB"):
        load_bundle(tmp_path / "huge.szm")
    monkeypatch.setattr(archive, "MAX_BUNDLE_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to over the limit"):
        load_bundle(beside(good, deflated({"zeros": bytes(2**21)})))


@pytest.mark.parametrize(
    ("at", "value", "cause"),
    [
        ("format", 3, "format 3.*Upgrade"),
        ("card.findings", [{"code": "site-confound"}], "a finding's message is missing"),
        ("card.findings", {}, "card.findings"),
        ("card.cohort.ages", [40, 20], "card.cohort.ages"),
        ("card.measured.controls", None, "card.measured.controls"),
        ("format", True, "the format is True"),
        ("model.name", "\x1b[2J", "printable"),
        ("model.electrodes", ["F7", "F7", "F4", "F8"], "twice"),
        ("model.electrodes", ["F7", "F3", "F4"], "lists 3 electrodes"),
        ("model.calibration.slope", float("inf"), "not valid JSON"),
        ("model.calibration.undecided", 0.6, "undecided is 0.6"),
        ("model.front_end.name", "wavelets", "unknown"),
        ("model.front_end.settings.window_s", 10**6, "window_s is 1000000"),
        ("model.front_end.settings.nfft", 10**9, "nfft"),
        ("model.front_end.settings.nperseg", 1, "nperseg is 1"),
        ("model.front_end.settings.size", 2048, "too much memory"),
        ("model.front_end.settings.size", 64, "input_mean has shape"),
        ("model.front_end.settings.colour", 1, "no setting 'colour'"),
        ("card.summary", "\ud800", "not valid JSON"),
        ("card.cohort.controls", "6", "card.cohort.controls"),
        ("card.measured.accuracy", None, "card.measured.accuracy"),
        ("card.measured.intervals", {}, "interval for 'accuracy' is missing"),
    ],
)
def test_a_wrong_value_in_the_manifest_is_named(spectrogram, at, value, cause):
    with pytest.raises(InputError, match=cause):
        load_bundle(altered(spectrogram, at=at.split("."), value=value))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("input_mean", None, "input_mean' is missing"),
        ("input_mean", npy(np.array([{}])), "not a .npy array of float32"),
        ("input_mean", npy(np.zeros(68)), "not a .npy array of float32"),
        ("input_mean", npy(np.zeros(68, "f4"))[:-4], "promises"),
        ("input_mean", npy(np.full(68, np.nan, "f4")), "not finite"),
        ("input_scale", npy(np.zeros(68, "f4")), "not positive"),
        ("input_scale", npy(np.full(68, 1e-44, "f4")), "trial window"),
        ("input_typical", npy(np.zeros(67, "f4")), r"\(68,\) is needed"),
        ("cross_spectrum", npy(np.zeros((64, 4, 4), "f4")), "no power"),
        ("familiarity_seconds", npy(np.float32([60, 20])), "rising order"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_array_is_named(good, name, content, cause):
    with pytest.raises(InputError, match=cause):
        load_bundle(altered(good, members={f"arrays/{name}.npy": content}))


def places(value, at=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*at, key)
            yield from places(value[key], (*at, key))


ODD = [..., None, True, -1, 0, 1, 7, 65, 2048, 10**400, 0.5, 1e308, "", "F3", [], [[]], {}]


@pytest.mark.parametrize("document", ["manifest.json", "explanations.json"])
def test_any_odd_value_anywhere_gives_a_working_bundle_or_a_clear_error(good, document):
    content = json.loads(archive.unpack(good.read_bytes())[document])
    content.pop("sha256", None)
    for at in places(content):
        for value in ODD:
            path = altered(good, at=at, value=value, document=document)
            if at[0] == "model":
                works_or_is_refused(path)
                continue
            try:
                assert load_bundle(path).card.get("summary", "").isprintable()
            except InputError as error:
                assert "not a usable model bundle" in str(error)


@given(key=st.sampled_from(["rate_hz", "window_s", "nperseg", "nfft"]), value=st.integers(-1, 1100))
def test_any_front_end_setting_works_or_is_refused(spectrogram, key, value):
    at = ("model", "front_end", "settings", key)
    works_or_is_refused(altered(spectrogram, at=at, value=value))


def damage(data, content):
    """Some bytes changed, often in the headers at either end, and sometimes the end cut off."""
    content, last = bytearray(content), len(content) - 1
    where = st.integers(0, last) | st.integers(0, min(last, 130))
    where |= st.integers(max(last - 900, 0), last)
    for at, byte in data.draw(st.lists(st.tuples(where, st.integers(0, 255)), max_size=4)):
        content[at] = byte
    return bytes(content[: data.draw(st.none() | st.none() | where)])


@settings(max_examples=200)
@given(data=st.data(), pack=st.sampled_from([archive.pack, deflated]))
def test_a_damaged_file_works_or_is_refused(good, data, pack):
    works_or_is_refused(beside(good, damage(data, pack(archive.unpack(good.read_bytes())))))


@settings(max_examples=200)
@given(data=st.data())
def test_a_damaged_member_with_a_mended_checksum_works_or_is_refused(good, data):
    members = archive.unpack(good.read_bytes())
    name = data.draw(st.sampled_from(sorted(members.keys() - {"manifest.json"})))
    works_or_is_refused(altered(good, members={name: damage(data, members[name])}))
