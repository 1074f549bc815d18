import hashlib
import io
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from click.testing import CliRunner

from device.electrodes import TEN_TWENTY
from device.errors import InputError
from device.sources.small_table import read_table
from tests.eeg import DATA, needs_data
from training.cli.download import command
from training.cohorts.cohort import load_cohort
from training.cohorts.datasets import DATASETS, Dataset, Remote, same_person
from training.cohorts.download import download
from training.cohorts.segments import read_segments

CONTENT = bytes(range(256)) * 4
PITTSBURGH = DATA / "pittsburgh"


@pytest.fixture
def publish(monkeypatch):
    """``publish.cuts`` says after how many bytes each of the next answers breaks off."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    files = {}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if publish.ranges else 0
            publish.asked.append(start)
            body = files[self.path][start:]
            self.send_response((206 if body else 416) if start else 200 if body else 404)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: publish.cuts.pop(0)] if publish.cuts else body)

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()

    def publish(name, content, promised=None):
        files[f"/{name}"] = content
        checksum = f"sha256:{hashlib.sha256(promised or content).hexdigest()}"
        return Remote(f"http://127.0.0.1:{server.server_port}/{name}", checksum, name)

    publish.asked, publish.cuts, publish.ranges = [], [], True
    yield publish
    server.shutdown()
    server.server_close()


def test_a_download_is_a_cohort_and_is_not_fetched_twice(publish, tmp_path):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("norm/a.eea", "1")
        members.writestr("../b.eea", "2")
    dataset = Dataset("", (publish("norm.zip", archive.getvalue()), publish("sch/c.edf", b"3")))

    download(dataset, tmp_path)
    download(dataset, tmp_path)

    assert {s.code: s.label for s in load_cohort(tmp_path)} == {"a": 0, "b": 0, "c": 1}
    assert len(publish.asked) == 2


@pytest.mark.parametrize(("sent", "cause"), [(b"other", "checksum"), (b"", "Could not fetch")])
def test_a_wrong_or_missing_file_is_reported_and_not_kept(publish, tmp_path, sent, cause):
    with pytest.raises(InputError, match=cause):
        download(Dataset("", (publish("a.edf", sent, promised=b"right"),)), tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("ranges", "asked"), [(True, [0, 100, 300, 300]), (False, [0, 0, 0, 0])])
def test_a_file_goes_on_from_where_it_broke_off(publish, tmp_path, ranges, asked):
    dataset = Dataset("", (publish("a.eeg", CONTENT),))
    publish.cuts, publish.ranges = [100, 200, 0], ranges
    with pytest.raises(InputError, match="Run the same command"):
        download(dataset, tmp_path)
    assert not (tmp_path / "a.eeg").exists()

    download(dataset, tmp_path)

    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.eeg": CONTENT}
    assert publish.asked == asked


@pytest.mark.parametrize(
    ("name", "left", "asked"),
    [
        (".a.eeg.partial", b"rubbish", [7, 0]),
        (".a.eeg.partial", CONTENT, [1024]),
        ("a.eeg", CONTENT[:-1], [0]),
    ],
    ids=["damaged part", "whole part", "damaged file"],
)
def test_what_an_earlier_download_left_is_checked(publish, tmp_path, name, left, asked):
    (tmp_path / name).write_bytes(left)
    download(Dataset("", (publish("a.eeg", CONTENT),)), tmp_path)
    assert ((tmp_path / "a.eeg").read_bytes(), publish.asked) == (CONTENT, asked)


def test_a_download_that_cannot_fit_is_not_begun(publish, tmp_path):
    with pytest.raises(InputError, match="GB free"):
        download(Dataset("", (replace(publish("a.eeg", CONTENT), size=2**60),)), tmp_path)
    assert publish.asked == []


@pytest.mark.parametrize("checksum", ["channels:64", "groups:0"])
def test_a_page_that_is_not_the_table_is_not_kept(publish, tmp_path, checksum):
    remote = replace(publish("a.tsv", b"<html>Log in</html>"), checksum=checksum)
    with pytest.raises(InputError, match="checksum"):
        download(Dataset("", (remote,)), tmp_path)


@needs_data
def test_pittsburgh_has_the_published_addresses_and_checksums():
    remotes = {remote.url: remote for remote in DATASETS["pittsburgh"].files}
    rows = [row for table in PITTSBURGH.glob("*-manifest.tsv") for row in read_table(table)]
    assert len(rows) == 2 * 143
    assert {row["url"]: f"md5:{row['hash']}" for row in rows} == {
        url: remote.checksum for url, remote in remotes.items() if "_eeg." in url
    }
    assert all(remotes[row["url"]].size in (None, int(row["bytes"])) for row in rows)


@needs_data
def test_pittsburgh_downloads_as_two_sites(publish, tmp_path, monkeypatch, caplog):
    """The real headers and tables, over made-up samples that count the channels."""
    local = []
    for remote in DATASETS["pittsburgh"].files:
        name, file = remote.name.partition("/")[0], remote.name.rpartition("/")[2]
        header = PITTSBURGH / f"{file.rpartition('_')[0]}_eeg.vhdr"
        if file.endswith(".eeg") and header.exists():
            samples = np.arange(1, 65, dtype="<f4").repeat(remote.size // 256)
            local.append(publish(remote.name, samples.tobytes()))
        elif file == "participants.tsv" or header.exists():
            table = PITTSBURGH / f"{name}-{file.rpartition('_')[2]}"
            content = (table if file.endswith(".tsv") else header).read_bytes()
            local.append(replace(remote, url=publish(remote.name, content).url))
    monkeypatch.setitem(DATASETS, "pittsburgh", replace(DATASETS["pittsburgh"], files=tuple(local)))
    publish.cuts = [10**6, 10**6, 30 * 10**6]

    result = CliRunner().invoke(command, ["pittsburgh", "--out", str(tmp_path)])

    assert result.exit_code == 0, result.output
    assert 30 * 10**6 in publish.asked
    subjects = load_cohort(tmp_path)
    assert [(s.code, s.label, s.site, s.age, s.sex) for s in subjects] == [
        (f"{site}/{row['participant_id']}", 0, site, float(row["age"]), row["gender"])
        for site in ("ds003944", "ds003947")
        for row in read_table(PITTSBURGH / f"{site}-participants.tsv")[:1]
    ]
    assert caplog.text.count("eyes open") == 2
    for subject in subjects:
        names = [row["name"] for row in read_table(PITTSBURGH / f"{subject.site}-channels.tsv")]
        (segment,) = read_segments(subject, TEN_TWENTY, "any", max_seconds=2)
        found = segment.only(["T3", "O2"]).microvolts[:, 0]
        np.testing.assert_allclose(found, [names.index("T7") + 1, names.index("O2") + 1])


def test_repeated_people_are_found_under_a_sites_prefix():
    codes = ["ds003944/sub-2174", "ds003944/sub-2174A", "ds003944/sub-2176", "387-02w1", "387-03w1"]
    assert same_person(codes) == [tuple(codes[3:]), tuple(codes[:2])]
    assert same_person(["sub-2174", "sub-2174A", *codes], released=True) == [tuple(codes[3:])]


def test_a_participants_files_in_a_class_folder_are_one_person():
    codes = ["a/sub-1_ses-1_eeg", "a/sub-1_ses-2_eeg", "b/sub-1_ses-1_eeg", "a/sub-10_ses-1_eeg"]
    assert same_person(codes) == [tuple(codes[:2])]


def test_warsaw_has_fourteen_of_each_class():
    folders = [remote.name.partition("/")[0] for remote in DATASETS["warsaw"].files]
    assert (folders.count("control"), folders.count("schizophrenia")) == (14, 14)
