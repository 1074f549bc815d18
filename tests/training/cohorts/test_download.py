import hashlib
import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from device.errors import InputError
from training.cohorts.cohort import load_cohort
from training.cohorts.datasets import DATASETS, Dataset, Remote
from training.cohorts.download import download


@pytest.fixture
def publish(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    files, asked = {}, []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200 if files[self.path] else 404)
            self.end_headers()
            self.wfile.write(files[self.path])

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()

    def publish(name, content, promised=None):
        files[f"/{name}"] = content
        checksum = f"sha256:{hashlib.sha256(promised or content).hexdigest()}"
        return Remote(f"http://127.0.0.1:{server.server_port}/{name}", checksum, name)

    publish.asked = asked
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


def test_warsaw_has_fourteen_of_each_class():
    folders = [remote.name.partition("/")[0] for remote in DATASETS["warsaw"].files]
    assert (folders.count("control"), folders.count("schizophrenia")) == (14, 14)
