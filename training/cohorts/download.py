"""Fetch a public data set into a cohort's layout, checking every file against its checksum."""

import zipfile
from pathlib import Path, PurePosixPath

from device.atomic_write import write_atomically
from device.errors import InputError, require
from training.cohorts.datasets import Dataset
from training.progress import log

_TIMEOUT_S = 60


def download(dataset: Dataset, folder: Path) -> None:
    """Files that are already there and whole are not fetched again."""
    pooch = require("pooch", "train")
    pooch.get_logger().setLevel("WARNING")
    for number, remote in enumerate(dataset.files, 1):
        log.info("%s (%d of %d)", remote.name, number, len(dataset.files))
        path = folder / remote.name
        path.parent.mkdir(parents=True, exist_ok=True)
        fetch = pooch.HTTPDownloader(timeout=_TIMEOUT_S)
        try:
            pooch.retrieve(remote.url, remote.checksum, path.name, path.parent, downloader=fetch)
        except ValueError as error:
            raise InputError(
                f"What {remote.url} sent does not match its checksum, and was not kept."
            ) from error
        except OSError as error:
            raise InputError(
                f"Could not fetch {remote.url} into {path.parent} ({error}). "
                "Run the same command to go on."
            ) from error
        if path.suffix == ".zip":
            _unpack(path, path.with_suffix(""))


def _unpack(archive: Path, folder: Path) -> None:
    """Flat, as a folder within a class's folder would be read as one subject."""
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(archive) as members:
        for member in members.infolist():
            name = PurePosixPath(member.filename).name
            if not member.is_dir() and not name.startswith("."):
                write_atomically(folder / name, members.read(member))
