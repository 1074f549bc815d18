"""The cohort as a BIDS folder: streamed as a zip file, or laid out on the disk for a build."""

import hashlib
import io
import json
import os
import re
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from device import electrodes
from device.errors import SzscreenError
from device.result import NOTICE
from device.sources import open_recording
from device.spreadsheet import inert
from firmware_py.storage.labels import SEXES
from firmware_py.storage.roster import Person
from firmware_py.storage.store import Store

#: A path in the folder, and its text or the recording to put there.
File = tuple[str, str | Path]

_PIECE_BYTES = 2**18
_OLDEST = 89  # as BIDS asks, since a greater age can identify a person
_DESCRIPTION = {
    "Name": "Resting EEG from an szscreen appliance",
    "BIDSVersion": "1.9.0",
    "DatasetType": "raw",
    "GeneratedBy": [{"Name": "szscreen"}],
}
_COLUMNS = {
    "group": {
        "Description": "The clinician's diagnosis, as entered on the appliance",
        "Levels": {"control": "Control", "schizophrenia": "Schizophrenia"},
    },
    "age": {"Description": f"At the first exam, and at most {_OLDEST}", "Units": "year"},
    "sex": {"Levels": {letter.upper(): word for letter, word in SEXES.items()}},
    "code": {"Description": "The subject code, after a ' where it would not be read as text"},
}
_README = f"""Eyes-closed resting EEG, one BDF file for each labelled exam. {NOTICE}
To make a model from it: szscreen adapt THIS-FOLDER --out clinic.szm
"""


def files(store: Store, people: Sequence[Person]) -> Iterator[File]:
    """The folder's files. An exam that has been deleted meanwhile is left out."""
    yield "dataset_description.json", _json(_DESCRIPTION)
    yield "README", _README
    yield "participants.json", _json(_COLUMNS)
    rows: dict[str, tuple[Any, ...]] = {}
    for person in people:
        name = _participant_id(person)
        while name in rows:
            name += "x"
        if own := list(_person_files(store, person, name)):
            yield from own
            age = person.age and min(person.age, _OLDEST)
            rows[name] = (
                name,
                person.label,
                age,
                person.sex and person.sex[0].upper(),
                person.subject,
            )
    yield "participants.tsv", _tsv(("participant_id", *_COLUMNS), *rows.values())


def write_folder(folder: Path, contents: Iterator[File]) -> None:
    for name, content in contents:
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            path.write_text(content, "utf-8")
            continue
        try:
            os.link(content, path)
        except OSError:  # FAT has no links
            shutil.copyfile(content, path)


def stream_zip(contents: Iterator[File]) -> Iterator[bytes]:
    """The archive in pieces, of which one at a time is in memory."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in contents:
            if isinstance(content, str):
                archive.writestr(name, content)
                continue
            with suppress(FileNotFoundError), content.open("rb") as recording:
                large = os.fstat(recording.fileno()).st_size > zipfile.ZIP64_LIMIT // 2
                with archive.open(name, "w", force_zip64=large) as member:
                    while piece := recording.read(_PIECE_BYTES):
                        member.write(piece)
                        yield pipe.drain()
    yield pipe.drain()


class _Pipe(io.RawIOBase):
    """It cannot seek, so zipfile writes each member's size after the member."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, piece: Any) -> int:
        self._pieces.append(bytes(piece))
        return len(piece)

    def drain(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def _participant_id(person: Person) -> str:
    """BIDS allows letters and digits alone. A code that loses others gains a hash of them all."""
    plain = re.sub("[^A-Za-z0-9]", "", person.subject)
    if plain == person.subject:
        return f"sub-{plain}"
    return f"sub-{plain[:24]}x{hashlib.sha256(person.exams[0].key.encode()).hexdigest()[:6]}"


def _person_files(store: Store, person: Person, name: str) -> Iterator[File]:
    exams, scans = person.in_cohort, []
    for run, exam in enumerate(exams, 1):
        stem = f"eeg/{name}_task-rest" + (f"_run-{run}" if len(exams) > 1 else "")
        path = store.recording_path(exam.id)
        try:
            with open_recording(path) as recording:
                channels, rate_hz = recording.channels, recording.rate_hz
            with path.open("rb") as file:
                continuous = b"BDF+D" not in file.read(256)[192:]
        except (SzscreenError, OSError):
            continue
        on_scalp = set(electrodes.sites(channels).values())
        sidecar = {
            "TaskName": "rest",
            "TaskDescription": "Seated at rest, awake, with the eyes closed",
            "SamplingFrequency": rate_hz,
            "EEGChannelCount": len(on_scalp),
            "RecordingType": "continuous" if continuous else "discontinuous",
            **dict.fromkeys(("EEGReference", "PowerLineFrequency", "SoftwareFilters"), "n/a"),
        }
        yield f"{name}/{stem}_eeg.bdf", path
        yield f"{name}/{stem}_eeg.json", _json(sidecar)
        # The table is optional, and readers refuse one whose names are not the recording's own.
        if len({label for label in channels if _cell(label) == label}) == len(channels):
            kinds = ("EEG" if row in on_scalp else "MISC" for row in range(len(channels)))
            table = [(label, kind, "uV") for label, kind in zip(channels, kinds, strict=True)]
            yield f"{name}/{stem}_channels.tsv", _tsv(("name", "type", "units"), *table)
        scans.append((f"{stem}_eeg.bdf", exam.id))
    if scans:
        yield f"{name}/{name}_scans.tsv", _tsv(("filename", "exam"), *scans)


def _json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=2) + "\n"


def _tsv(*rows: Sequence[Any]) -> str:
    return "".join("\t".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: Any) -> str:
    """One line that no reader takes for a formula, a quotation or a missing value."""
    if value is None or value == "":
        return "n/a"
    text = inert(" ".join(str(value).split()))
    return f"'{text}" if text.startswith('"') or text.lower() == "n/a" else text
