"""The bytes of a BDF+ file: its header, and data records that each carry their own start time."""

import math
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

import numpy as np

from device import electrodes
from device.arrays import Doubles

_DIGITAL_MAX = 2**23 - 1
_STAMP_BYTES = 24
# Without the format, a file from a serial Daisy has its two banks 4 ms apart.
# The EDF reader knows our files by the last word.
_WRITER = "format-2 szscreen"
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"


def record_shape(rate_hz: float) -> tuple[int, Decimal]:
    """Samples and seconds in a record, such that the header's eight characters give the rate.

    Records are short, a tenth of a second or so, because the part of one before a gap is dropped.
    Where they can, they divide the second, and then no window is lost with that part.
    """

    def seconds(n_samples: int) -> Decimal:
        return round(Decimal(n_samples / rate_hz), 6)

    def badness(n_samples: int) -> tuple[float, bool]:
        error = abs(n_samples / float(seconds(n_samples)) / rate_hz - 1)
        return round(error, 12), rate_hz % n_samples != 0

    short = range(math.ceil(rate_hz / 10), math.floor(rate_hz / 5) + 1)
    n_samples = min([*short, int(rate_hz)] if rate_hz % 1 == 0 else short, key=badness)
    return n_samples, seconds(n_samples)


def header(
    channels: Sequence[str],
    rate_hz: float,
    limit_uv: float,
    start: datetime,
    *,
    simulated: bool = False,
) -> bytes:
    """A header with no records yet. ``limit_uv`` must fit in seven characters."""
    n_samples, seconds = record_shape(rate_hz)
    n = len(channels)
    month = _MONTHS[3 * start.month - 3 : 3 * start.month]
    limit = f"{limit_uv:f}".rstrip("0").rstrip(".")
    mark = "simulated" if simulated else ""  # as the patient's code and each transducer
    fields: list[tuple[int, Sequence[object]]] = [
        (7, ["BIOSEMI"]),
        (80, [f"{mark or 'X'} X X X", f"Startdate {start:%d}-{month}-{start:%Y} X X {_WRITER}"]),
        (8, [f"{start:%d.%m.%y}", f"{start:%H.%M.%S}", 256 * (n + 2)]),
        (44, ["BDF+C"]),
        (8, [0, seconds]),
        (4, [n + 1]),
        (16, [*_labels(channels), "BDF Annotations"]),
        (80, [mark] * n + [""]),
        (8, ["uV"] * n + [""]),
        (8, [f"-{limit}"] * n + [-1]),
        (8, [limit] * n + [1]),
        (8, [-_DIGITAL_MAX] * n + [-_DIGITAL_MAX - 1]),
        (8, [_DIGITAL_MAX] * (n + 1)),
        (80, [""] * (n + 1)),
        (8, [n_samples] * n + [_STAMP_BYTES // 3]),
        (32, [""] * (n + 1)),
    ]
    text = "".join(str(value).ljust(width) for width, values in fields for value in values)
    return b"\xff" + text.encode("ascii")


def progress(n_records: int, *, continuous: bool) -> tuple[int, bytes]:
    """The offset and content of the only part of the header that changes as the file grows."""
    return 192, f"{'BDF+C' if continuous else 'BDF+D':<44}{n_records:<8}".encode("ascii")


def record(microvolts: Doubles, onset_s: Decimal, limit_uv: float) -> bytes:
    """One data record from finite samples of shape (n_channels, n_samples), clipped to range."""
    counts = np.rint(np.clip(microvolts, -limit_uv, limit_uv) * (_DIGITAL_MAX / limit_uv))
    packed = np.ascontiguousarray(counts, dtype="<i4").view(np.uint8).reshape(-1, 4)[:, :3]
    return packed.tobytes() + f"+{onset_s:f}\x14\x14".encode("ascii").ljust(_STAMP_BYTES, b"\0")


def _labels(channels: Sequence[str]) -> list[str]:
    """Sixteen ASCII characters each. An electrode whose label does not fit gets its site's name."""
    sites = {row: name for name, row in electrodes.sites(channels).items()}
    fitted = ["".join(c if " " <= c <= "~" else "?" for c in label[:16]) for label in channels]
    return [
        label if label == channels[row] else sites.get(row, label)
        for row, label in enumerate(fitted)
    ]
