import gzip
import tempfile

import numpy as np
import pytest

from device import limits
from tests.device.sources.forms import FORMS, read, refused
from tests.eeg import fake_eeg


def test_a_file_that_unpacks_to_far_too_much_is_refused(tmp_path):
    (path := tmp_path / "a.csv.gz").write_bytes(gzip.compress(bytes(2**22)) * 1000)  # 4 GiB
    refused(path, "limit of 1 GiB, or of 100 times its size")


@pytest.mark.parametrize("form", ["edf-gzipped", "matlab", "matlab-7.3", "fif-gzipped"])
def test_every_compressed_format_has_the_limit(form, tmp_path, monkeypatch):
    path, options = FORMS[form](tmp_path / "a", fake_eeg(2))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 9999)
    refused(path, "unpacks to more than the limit", **options)


def test_the_unpacked_file_is_neither_named_nor_left_behind(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    read(FORMS["edf-gzipped"](tmp_path / "a", fake_eeg(2))[0])
    (path := tmp_path / "b.gz").write_bytes(gzip.compress(b"%PDF"))
    refused(path, r"b\.gz is a PDF")
    assert not list(scratch.iterdir())


def test_a_header_is_not_followed_out_of_an_archive(tmp_path):
    header, _ = FORMS["brainvision-text"](tmp_path / "a", np.ones((16, 9)))
    (path := tmp_path / "a.vhdr.gz").write_bytes(gzip.compress(header.read_bytes()))
    refused(path, "holds a BrainVision file. Unpack it")
