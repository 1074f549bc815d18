"""Fetch a public data set into a cohort's layout, checking every file against its checksum."""

import hashlib
import shutil
import zipfile
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from pathlib import Path, PurePosixPath
from urllib.error import HTTPError
from urllib.request import Request, build_opener

from device.atomic_write import write_atomically
from device.errors import InputError
from device.sources.small_table import read_table
from training import progress
from training.cohorts.datasets import Dataset, Remote

_TIMEOUT_S = 60
_BLOCK_BYTES = 2**20
_ATTEMPTS = 5  # for a file, of which all but the last must bring some of it


def download(dataset: Dataset, folder: Path) -> None:
    """A file that is there and whole is not fetched again, and one that was cut short goes on."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _check_space(dataset, folder)
        for name, text in dataset.sidecars.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if not (folder / name).exists():
                write_atomically(folder / name, text.encode())
        with progress.stage("Downloading", len(dataset.files)) as advance:
            for remote in dataset.files:
                path = folder / remote.name
                path.parent.mkdir(parents=True, exist_ok=True)
                if not _matches(path, remote):
                    _fetch(remote, path)
                if path.suffix == ".zip":
                    _unpack(path, path.with_suffix(""))
                advance()
    except OSError as error:
        raise InputError(f"Could not write to {folder}: {error.strerror}.") from error


def _digest(path: Path, kind: str) -> str:
    """By a hash's name. A table with no published checksum is checked by what it must hold."""
    if kind == "channels":
        return str(sum("name" in row for row in read_table(path)))
    if kind == "groups":
        pairs = sorted(f"{row.get('participant_id')} {row.get('type')}" for row in read_table(path))
        return hashlib.sha256("\n".join(pairs).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(
            file, lambda: hashlib.new(kind, usedforsecurity=False)
        ).hexdigest()


def _matches(path: Path, remote: Remote) -> bool:
    kind, _, expected = remote.checksum.partition(":")
    try:
        return path.is_file() and _digest(path, kind) == expected
    except InputError:  # not a table at all
        return False


def _check_space(dataset: Dataset, folder: Path) -> None:
    needed = 0
    for remote in dataset.files:
        path = folder / remote.name
        needed += max((remote.size or 0) - _size(path) - _size(_partial(path)), 0)
    if needed > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"The download needs {needed / 1e9:.1f} GB more, and {folder} has {free / 1e9:.1f} GB "
            "free. Make room, or choose another --out."
        )


def _fetch(remote: Remote, path: Path) -> None:
    partial = _partial(path)
    # What an earlier command left may be damaged, and then the file gets a fresh start.
    for _ in range(2 if partial.exists() else 1):
        _complete(remote, partial)
        if _matches(partial, remote):
            partial.replace(path)
            return
        partial.unlink()
    raise InputError(f"What {remote.url} sent does not match its checksum, and was not kept.")


def _complete(remote: Remote, partial: Path) -> None:
    for attempt in range(1, _ATTEMPTS + 1):
        before = _size(partial)
        try:
            _append(remote, partial)
            break
        except (OSError, HTTPException) as error:
            if _size(partial) <= before or attempt == _ATTEMPTS:
                raise InputError(
                    f"Could not fetch {remote.url} into {partial.parent} ({error}). "
                    "Run the same command to go on."
                ) from error


def _append(remote: Remote, partial: Path) -> None:
    start = _size(partial)
    headers = {"User-Agent": "szscreen"} | ({"Range": f"bytes={start}-"} if start else {})
    try:
        response: HTTPResponse = build_opener().open(
            Request(remote.url, headers=headers), timeout=_TIMEOUT_S
        )
    except HTTPError as error:
        error.close()
        if start and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return  # it is all here
        raise
    # A server may ignore the range, and send the whole file.
    mode = "ab" if response.status == HTTPStatus.PARTIAL_CONTENT else "wb"
    with (
        response,
        partial.open(mode) as file,
        progress.stage("bytes", response.length or 0) as advance,
    ):
        while block := response.read1(_BLOCK_BYTES):
            advance(file.write(block))
            if remote.size is not None and file.tell() > remote.size:
                return  # it cannot match
        if response.length:
            raise ConnectionError(f"the connection closed {response.length} bytes early")


def _partial(path: Path) -> Path:
    return path.with_name(f".{path.name}.partial")


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _unpack(archive: Path, folder: Path) -> None:
    """Flat, as a folder within a class's folder would be read as one subject."""
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(archive) as members:
        for member in members.infolist():
            name = PurePosixPath(member.filename).name
            if not member.is_dir() and not name.startswith("."):
                write_atomically(folder / name, members.read(member))
