"""The files that BIDS keeps beside a recording: its channels, its events and its description."""

import json
import math
import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from device.electrodes import TEN_TWENTY, reference_name, site
from device.errors import InputError
from device.limits import MAX_SIDECAR_BYTES
from device.result import Note
from device.sources.base import Channel, Mark
from device.sources.small_table import numbered_rows
from device.sources.text import line_blocks, open_binary
from device.sources.units import describe_filters, microvolts_per, same_rate

_LEVELS = 4  # eeg, session, subject, data set
_EVENT_TEXTS = ("trial_type", "value", "event_type", "description", "label", "type")
_GOOD, _BAD = ("", "good", "ok"), ("bad",)
_EEG_TYPES = ("", "eeg", "ref")
_OTHER_TYPES = re.compile(
    r"[hv]?eog|e[ck]g|emg|misc|trig\w*|stim|resp|gsr|temp|ppg|audio|pupil|eyegaze|sysclock|other"
    r"|ecog|seeg|dbs|meg\w*|adc|dac|pd"
)


@dataclass(frozen=True, slots=True)
class Sidecars:
    channels: tuple[Channel, ...] = ()
    channels_file: str = ""
    marks: tuple[Mark, ...] = ()
    reference: str = ""
    filters: str = ""
    rates_hz: tuple[tuple[str, float], ...] = ()  # each after the file that states it
    eyes_open: bool = False  # the whole task

    def describe(self, own: Sequence[Channel]) -> list[Channel]:
        """A recording's channels with what channels.tsv adds: by name, or else by position."""
        if not self.channels:
            return list(own)
        listed = {_key(channel.label): channel for channel in self.channels}
        found: Sequence[Channel | None] = [listed.get(_key(channel.label)) for channel in own]
        if not all(found) or len(listed) < len(self.channels):
            agree = len(own) == len(self.channels) and all(
                _key(mine.label) == _key(theirs.label) or not (match or site(mine.label))
                for mine, theirs, match in zip(own, self.channels, found, strict=True)
            )
            named = {_key(channel.label) for channel in own}
            strays = named - listed.keys(), listed.keys() - named
            if agree:
                found = self.channels
            elif all(any(map(site, keys)) for keys in strays) or not any(
                map(site, named & {*listed})
            ):
                raise InputError(
                    f"{self.channels_file} lists {len(self.channels)} channels, which match the "
                    f"recording's {len(own)} neither by name nor by position. Mend it, or move it "
                    "away."
                )
        return [_completed(*pair) for pair in zip(own, found, strict=True)]

    def check(self, rate_hz: float) -> list[Note]:
        for file, stated_hz in self.rates_hz:
            if not same_rate(stated_hz, rate_hz):
                raise InputError(
                    f"{file} states a rate of {stated_hz:g} Hz, and its recording was read at "
                    f"{rate_hz:g} Hz. Mend the wrong one."
                )
        notes = []
        others = (site(channel.label) for channel in self.channels if not channel.is_eeg)
        if names := [name for name in others if name in TEN_TWENTY]:
            message = f"{', '.join(names)}: of another type than EEG, by channels.tsv."
            notes.append(Note("not-eeg", message))
        if self.eyes_open:
            message = "The task's name or description says that the eyes were open throughout."
            notes.append(Note("eyes-open", message))
        return notes


def _key(label: str) -> str:
    return site(label) or label.strip().casefold()


def _completed(own: Channel, listed: Channel | None) -> Channel:
    """A header's unit goes with its scale, so it stands wherever it is a voltage."""
    if listed is None:
        return own
    return replace(
        own,
        label=own.label if site(own.label) else listed.label,
        unit=own.unit if microvolts_per(own.unit) else listed.unit or own.unit,
        other_unit=listed.unit,
        is_eeg=listed.is_eeg and (own.is_eeg or not site(own.label)),
        bad=own.bad or listed.bad,
        reference=own.reference or listed.reference,
    )


def read_sidecars(recording: Path) -> Sidecars:
    stem = re.sub(r"(\.\w+)?(\.gz)?$", "", recording.name, count=1, flags=re.IGNORECASE)
    found = Sidecars()
    if path := _find(recording, stem, "channels.tsv"):
        channels = tuple(_channel(path, *row) for row in numbered_rows(path, ["name"]))
        if not channels:
            raise InputError(f"{path} lists no channels. Mend it, or move it away.")
        found = replace(found, channels=channels, channels_file=str(path))
    if path := _find(recording, stem, "events.tsv"):
        found = replace(found, marks=_marks(path))
    task = " ".join(re.findall(r"task-([^_]+)", stem))
    if path := _find(recording, stem, "eeg.json"):
        described = _description(path)
        rate_hz = described.get("SamplingFrequency")
        filters = json.dumps([described.get(f"{kind}Filters") for kind in ("Hardware", "Software")])
        task += f" {described.get('TaskName')} {described.get('TaskDescription')}"
        found = replace(
            found,
            reference=reference_name(str(described.get("EEGReference", ""))),
            filters=describe_filters(filters),
            rates_hz=((str(path), rate_hz),) if isinstance(rate_hz, float) else (),
        )
    is_open = re.search(r"eyes?\W?open|open\W?eye|\b(rest)?eo\b", task, re.IGNORECASE)
    return replace(found, eyes_open=bool(is_open) and "clos" not in task.lower())


def _find(recording: Path, stem: str, suffix: str) -> Path | None:
    """The nearest file whose entities the recording has too, as BIDS inherits them."""
    if not stem.lower().endswith("_eeg"):
        path = recording.parent / f"{stem}_{suffix}"
        return path if os.path.isfile(path) else None  # noqa: PTH113 - the name may be too long
    entities, folders = set(stem.split("_")[:-1]), list(recording.absolute().parents)
    for folder in folders[: _LEVELS if folders[0].name == "eeg" else 1]:
        fitting = [
            path
            for path in folder.glob(f"*{suffix}")
            if set(path.name.split("_")) - entities == {suffix}
        ]
        if fitting:
            return max(fitting, key=lambda path: len(path.name))
        if (folder / "dataset_description.json").exists():
            break
    return None


def _cell(row: dict[str, str], *columns: str) -> str:
    cells = (row.get(column, "") for column in columns)
    return next((cell for cell in cells if cell.lower() not in ("", "n/a", "na", "nan", "-")), "")


def _word(row: dict[str, str], column: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", _cell(row, column))).lower()


def _channel(path: Path, line: int, row: dict[str, str]) -> Channel:
    name = unicodedata.normalize("NFKC", row["name"])
    kind, status = _word(row, "type"), _word(row, "status")
    if not name:
        raise InputError(f"Line {line} of {path} has no name.")
    if status not in _GOOD + _BAD:
        raise InputError(f"Line {line} of {path} has a status other than good, bad or n/a.")
    if site(name) and kind not in _EEG_TYPES and not _OTHER_TYPES.fullmatch(kind):
        raise InputError(
            f"Line {line} of {path} gives {site(name)} a type that BIDS does not have. "
            "Write EEG, or another of its types, such as EOG or MISC."
        )
    return Channel(
        name,
        unit=unicodedata.normalize("NFKC", _cell(row, "units", "unit")).rstrip("."),
        is_eeg=kind in _EEG_TYPES,
        bad=status in _BAD,
        reference=_cell(row, "reference"),
    )


def _marks(path: Path) -> tuple[Mark, ...]:
    marks = []
    for line, row in numbered_rows(path, ["onset"]):
        try:
            onset_s = float(_cell(row, "onset").replace(",", ".") or math.nan)
            duration_s = float(_cell(row, "duration").replace(",", ".") or 0)
        except ValueError:
            raise InputError(
                f"Line {line} of {path} has an onset or a duration that is not a number of seconds."
            ) from None
        marks += [Mark(onset_s, duration_s, row[name]) for name in _EVENT_TEXTS if row.get(name)]
    return tuple(marks)


def _description(path: Path) -> dict[str, Any]:
    with open_binary(path) as file:
        if len(file.read(MAX_SIDECAR_BYTES + 1)) > MAX_SIDECAR_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_SIDECAR_BYTES} bytes.")
    text = "\n".join(line for lines in line_blocks(path) for line in lines)
    try:
        described = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        described = None
    if not isinstance(described, dict):
        raise InputError(f"{path} is not a JSON object. Mend it, or move it away.")
    return described
