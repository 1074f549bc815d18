from dataclasses import replace

import numpy as np
import pytest

from device.backends import open_backend
from device.bundle import load_bundle
from device.explain import cache, explain_recording
from device.signal.window import Window
from tests.bundles import tiny_bundle
from tests.eeg import fake_eeg


class Counting:
    """A real back end that counts its calls."""

    def __init__(self, bundle):
        self._backend, self.calls = open_backend(bundle.graphs), 0
        self.name, self.provider = self._backend.name, self._backend.provider

    def __call__(self, inputs):
        self.calls += len(inputs)
        return self._backend(inputs)


def windows(seed=0):
    return [Window(np.float32(fake_eeg(5, seed=seed)), 128)]


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def bundle(tmp_path):
    return load_bundle(tiny_bundle(tmp_path / "tiny.szm"))


@pytest.fixture
def backend(bundle):
    return Counting(bundle)


def test_a_hit_gives_the_same_answer_with_no_model_call(bundle, backend):
    first = explain_recording(bundle, backend, windows())
    assert (backend.calls, first.cached) == (first.samples, False)
    assert explain_recording(bundle, backend, windows()) == replace(first, cached=True)
    assert backend.calls == first.samples


def test_another_model_backend_sample_or_setting_is_a_miss(bundle, backend):
    explain_recording(bundle, backend, windows())
    nudged = windows()
    nudged[0].microvolts[-1, -1] += 0.01
    assert not explain_recording(bundle, backend, nudged).cached
    assert not explain_recording(replace(bundle, sha256="other"), backend, windows()).cached
    assert not explain_recording(bundle, backend, windows(), seed=1).cached
    assert not explain_recording(bundle, backend, windows(), samples=400).cached
    backend.name = "tflite"
    assert not explain_recording(bundle, backend, windows()).cached


def test_another_version_is_a_miss(bundle, backend, monkeypatch):
    explain_recording(bundle, backend, windows())
    monkeypatch.setattr(cache, "VERSION", cache.VERSION + 1)
    assert not explain_recording(bundle, backend, windows()).cached


def test_a_bundle_with_no_hash_is_never_cached(bundle, backend):
    explain_recording(replace(bundle, sha256=""), backend, windows())
    assert not cache.folder().exists()


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-20],
        lambda content: b"\xff" * len(content),
        lambda content: content.replace(b'"weight": 0.', b'"weight": 9.'),
    ],
)
def test_a_damaged_entry_is_rebuilt(bundle, backend, damage):
    first = explain_recording(bundle, backend, windows())
    (path,) = cache.folder().iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert explain_recording(bundle, backend, windows()) == first
    assert explain_recording(bundle, backend, windows()).cached


def test_a_cache_that_cannot_be_written_is_no_error(bundle, backend, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert explain_recording(bundle, backend, windows()).regions
    assert not explain_recording(bundle, backend, windows()).cached


def test_only_the_user_can_read_it(bundle, backend):
    explain_recording(bundle, backend, windows())
    assert cache.folder().stat().st_mode & 0o077 == 0


def test_the_longest_unused_go_when_it_is_full(bundle, backend, monkeypatch):
    explain_recording(bundle, backend, windows(0))
    (path,) = cache.folder().iterdir()
    monkeypatch.setattr(cache, "MAX_BYTES", int(2.5 * path.stat().st_size))
    for seed in (1, 0, 2):
        explain_recording(bundle, backend, windows(seed))
    assert len(list(cache.folder().iterdir())) == 2
    assert explain_recording(bundle, backend, windows(0)).cached
    assert not explain_recording(bundle, backend, windows(1)).cached
