import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from device import Screener
from device.electrodes import MOSCOW
from device.live import acquire, run_exam
from device.sources.base import Chunk
from tests.boards import Canned
from tests.bundles import tiny_bundle
from tests.eeg import fake_eeg

EEG = fake_eeg(10)


@pytest.fixture(scope="module")
def screener(tmp_path_factory):
    return Screener(tiny_bundle(tmp_path_factory.mktemp("model") / "tiny.szm"), explain=False)


@given(cuts=st.lists(st.integers(0, 1280), max_size=6), n_samples=st.integers(1, 1280))
def test_the_cut_is_exact_whatever_the_chunks(screener, cuts, n_samples):
    chunks, seen = [Chunk(part) for part in np.split(EEG, sorted(cuts), axis=1)], []
    exam = screener.start(MOSCOW, 128)
    run_exam(Canned(chunks, 128), exam, seconds=n_samples / 128, on_chunk=seen.append)
    np.testing.assert_array_equal(np.hstack([c.microvolts for c in seen]), EEG[:, :n_samples])


@pytest.mark.parametrize(("lost_s", "windows"), [(2, 6 + 4), (3600, 6)])
def test_a_gap_counts_toward_the_seconds(screener, lost_s, windows):
    source = Canned([Chunk(EEG), Chunk(EEG, lost_s)], 128)
    result = run_exam(source, screener.start(MOSCOW, 128), seconds=20).result
    assert (result.duration_s, result.windows_used) == (20, windows)


@pytest.mark.parametrize("lost_s", [0, 2.5])
def test_an_exam_goes_on_by_the_second_while_more_is_wanted(screener, lost_s):
    exam = screener.start(MOSCOW, 128)
    source = Canned([Chunk(EEG), Chunk(EEG, lost_s)], 128)
    acquire(source, exam, seconds=8, more=lambda: exam.elapsed_s < 14.2)
    assert exam.elapsed_s == 15


def test_no_chunk_is_awaited_once_the_time_is_up(screener):
    chunks = iter([Chunk(EEG), Chunk(EEG)])
    run_exam(Canned(chunks, 128), screener.start(MOSCOW, 128), seconds=10)
    assert len(list(chunks)) == 1


def test_the_windows_that_the_resampler_holds_back_are_shown_too(screener):
    windows, source = [], Canned([Chunk(fake_eeg(10, 250))], 250)
    result = run_exam(source, screener.start(MOSCOW, 250), on_window=windows.append).result
    assert len(windows) == result.windows_used == 6


def test_importing_the_package_leaves_brainflow_alone():
    code = "import sys, device.live; sys.exit('brainflow' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
