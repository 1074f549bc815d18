"""The annotations of EDF+ and BDF+: each record's own time, and the marks."""

import math
import re
from collections.abc import Iterator

from device.sources.base import Mark
from device.sources.edf.header import Header
from device.sources.text import File, decode, open_binary

ONSET_BYTES = 48
_NUMBER = rb"\d{1,20}(?:[.,]\d*)?"
_ONSET = re.compile(rb"[-+]?%b(?=[\x14\x15])" % _NUMBER)
# An onset, perhaps a duration, and texts. Some writers leave out the zero that ends the list.
_LIST = re.compile(
    rb"([-+]%b)(?:\x15(%b)?)?\x14((?:(?![-+]%b[\x14\x15][^\0])[^\x14\0]*\x14)*)" % ((_NUMBER,) * 3)
)


def record_onset_s(annotations: bytes) -> float:
    found = _ONSET.match(annotations[:ONSET_BYTES])
    return _seconds(found[0]) if found else math.nan


def read_marks(path: File, header: Header) -> Iterator[Mark]:
    """A mark may be stored in any record, so all are read before the first sample is."""
    signals = [signal for signal in header.signals if signal.is_annotations and signal.length]
    if not signals:
        return
    size, first_s = header.sample_bytes, None
    with open_binary(path) as file:
        for record in range(header.n_records):
            for signal in signals:
                file.seek(header.data_start + record * header.record_bytes + size * signal.start)
                content = file.read(size * signal.length)
                if first_s is None:
                    first_s = 0.0 if math.isnan(onset_s := record_onset_s(content)) else onset_s
                for onset, duration, texts in _LIST.findall(content):
                    for text in filter(None, texts.split(b"\x14")):
                        yield Mark(_seconds(onset) - first_s, _seconds(duration), decode(text))


def _seconds(number: bytes) -> float:
    return float(number.replace(b",", b".") or 0)
