"""The header of an EDF or BDF file, checked against the file's size.

The fields that name the patient and the recording are never decoded, and no field is ever quoted:
in a damaged header, any of them may hold part of a name.
"""

import math
import os
import re
from dataclasses import dataclass
from typing import BinaryIO

from device.errors import InputError
from device.limits import check_channels, check_duration
from device.result import Note
from device.sources.text import decode

_BLOCK = 256  # bytes of the fixed part, and of each signal's part
_PATIENT, _RECORDING = slice(8, 88), slice(88, 168)
_HEADER_BYTES, _KIND = slice(184, 192), slice(192, 197)
_N_RECORDS, _RECORD_S, _N_SIGNALS = slice(236, 244), slice(244, 252), slice(252, 256)
# Label, transducer, unit, physical range, digital range, filters, samples in a record.
_SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8)


@dataclass(frozen=True, slots=True)
class Signal:
    label: str
    transducer: str
    unit: str
    filters: str
    physical: tuple[float, float]  # NaN where unreadable
    digital: tuple[float, float]
    start: int  # in samples from the start of a record
    length: int  # samples in a record

    @property
    def is_annotations(self) -> bool:
        return self.label.upper() in ("EDF ANNOTATIONS", "BDF ANNOTATIONS")


@dataclass(frozen=True, slots=True)
class Header:
    signals: tuple[Signal, ...]
    sample_bytes: int
    data_start: int
    record_bytes: int
    record_s: float
    n_records: int  # that can be read
    discontinuous: bool
    own: bool  # written by szscreen, whose physical range is where the samples clip
    simulated: bool  # by ``device.simulate``
    warnings: tuple[Note, ...]


def is_edf(start: bytes) -> bool:
    """Whether a file that begins so is EDF or BDF. A text table may begin with 0 and spaces too."""
    counts = _number(start[_HEADER_BYTES]) == _BLOCK * (1 + _number(start[_N_SIGNALS]))
    if start.startswith(b"\xff"):
        return counts or start.startswith(b"\xffBIOSEMI")
    # Some programs write a date or their own name in place of the version.
    one_line = len(start) >= _BLOCK and b"\n" not in start[_HEADER_BYTES.start : _BLOCK]
    if counts and one_line:
        return True
    return bool(re.match(rb"0[ \0]{7}", start)) and (counts or b"\n" not in start[:_BLOCK])


def read_header(name: str, file: BinaryIO) -> Header:
    fixed = _read(name, file, _BLOCK)
    n_signals = _count(name, fixed[_N_SIGNALS], "number of signals")
    check_channels(name, n_signals)
    data_start = _BLOCK * (1 + n_signals)
    if _number(fixed[_HEADER_BYTES]) != data_start:
        raise _damaged(name, "its stated length does not fit its number of signals")
    signals = _signals(name, _read(name, file, _BLOCK * n_signals), n_signals)
    if not any(signal.length and not signal.is_annotations for signal in signals):
        raise InputError(f"{name} is empty: it holds no signals, only a header or annotations.")
    record_s = _number(fixed[_RECORD_S])
    if not record_s > 0:
        raise _damaged(name, "the duration of a record is not a number above zero")
    sample_bytes = _sample_bytes(fixed, signals)
    record_bytes = sample_bytes * sum(signal.length for signal in signals)
    unknown = _number(fixed[_N_RECORDS]) == -1
    promised = 0 if unknown else _count(name, fixed[_N_RECORDS], "number of records")
    data_bytes = os.fstat(file.fileno()).st_size - data_start
    if sample_bytes == 2 and promised and 2 * data_bytes == 3 * promised * record_bytes:
        raise _damaged(name, "it says 16-bit EDF, and the file has the size of 24-bit BDF")
    n_records, warnings = _usable_records(name, promised, data_bytes, record_bytes)
    check_duration(name, n_records * record_s)
    discontinuous = fixed[_KIND] in (b"EDF+D", b"BDF+D")
    return Header(
        signals,
        sample_bytes,
        data_start,
        record_bytes,
        record_s,
        n_records,
        discontinuous,
        fixed[_RECORDING].rstrip().endswith(b" szscreen"),
        fixed[_PATIENT].startswith(b"simulated ")
        and all(
            signal.transducer == "simulated" for signal in signals if not signal.is_annotations
        ),
        warnings,
    )


def _sample_bytes(fixed: bytes, signals: tuple[Signal, ...]) -> int:
    if fixed[0] == 0xFF or b"BIOSEMI" in fixed[:8]:
        return 3
    if fixed[:8].strip(b" \0") == b"0":
        return 2
    wide = any(abs(limit) > 2**16 for signal in signals for limit in signal.digital)
    return 3 if wide or fixed[_KIND].startswith((b"24BIT", b"BDF")) else 2


def _signals(name: str, content: bytes, count: int) -> tuple[Signal, ...]:
    fields, at = [], 0
    for width in _SIGNAL_FIELDS:
        fields.append([content[at + i * width : at + (i + 1) * width] for i in range(count)])
        at += count * width
    signals: list[Signal] = []
    start = 0
    for label, transducer, unit, *ranges, filters, n in zip(*fields, strict=True):
        length = _count(name, n, f"number of samples of signal {len(signals) + 1}")
        low, high, digital_low, digital_high = map(_number, ranges)
        texts = _text(label), _text(transducer), _text(unit), _text(filters)
        signals.append(Signal(*texts, (low, high), (digital_low, digital_high), start, length))
        start += length
    return tuple(signals)


def _usable_records(
    name: str, promised: int, data_bytes: int, record_bytes: int
) -> tuple[int, tuple[Note, ...]]:
    """A ``promised`` count of zero is what a recorder leaves when it is not stopped properly."""
    whole, left_over = divmod(data_bytes, record_bytes)
    if promised > whole + 1 or (promised and not whole):
        raise InputError(
            f"{name} is truncated: its header promises {promised} record(s), and it holds {whole}. "
            "Copy or export it again."
        )
    if not whole:
        raise InputError(f"{name} is empty: it ends before its first record does.")
    notes = []
    if not promised:
        message = (
            "The header does not say how long the recording is, as when a recorder is not stopped "
            f"properly. The {whole} record(s) in the file were used."
        )
        notes.append(Note("unknown-length", message))
    if promised > whole or (left_over and not promised):
        notes.append(Note("cut-short", "The file's last record is cut short, and was left out."))
    elif promised and (extra := data_bytes - promised * record_bytes):
        message = f"{extra} bytes follow the last record that the header counts, and were left out."
        notes.append(Note("extra-data", message))
    return min(promised or whole, whole), tuple(notes)


def _read(name: str, file: BinaryIO, size: int) -> bytes:
    content = file.read(size)
    if len(content) < size:
        raise InputError(f"{name} is truncated: it ends in its header. Copy or export it again.")
    return content


def _text(field: bytes) -> str:
    return decode(field.replace(b"\0", b" ")).strip()


def _number(field: bytes) -> float:
    try:
        value = float(field.replace(b"\0", b" ").replace(b",", b"."))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e30 else math.nan


def _count(name: str, field: bytes, what: str) -> int:
    value = _number(field)
    if not (value >= 0 and value.is_integer()):
        raise _damaged(name, f"the {what} is not a whole number")
    return int(value)


def _damaged(name: str, cause: str) -> InputError:
    return InputError(f"{name} has a damaged header: {cause}. Copy or export it again.")
