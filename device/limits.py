"""Limits on input, well above real use. Past them, input is refused before it is read."""

from device.errors import InputError

MAX_CHANNELS = 1024
MIN_RATE_HZ = 64
MAX_RATE_HZ = 32_768
MAX_DURATION_S = 7 * 24 * 3600
MAX_LINE_CHARACTERS = 2**17
MAX_MANIFEST_ROWS = 100_000
MAX_MARKS = 200_000
MAX_SIDECAR_BYTES = 2**20
MAX_UNPACKED_BYTES = 2**30
MAX_COMPRESSION = 100  # EEG packs to a tenth at best
_ANY_COMPRESSION_BYTES = 2**24
MAX_BUNDLE_BYTES = 512 * 2**20


def check_channels(source: str, n_channels: int) -> None:
    """Refuse more channels than any amplifier has."""
    if n_channels > MAX_CHANNELS:
        raise InputError(f"{source} has {n_channels} channels, and the limit is {MAX_CHANNELS}.")


def check_signal(source: str, n_channels: int, rate_hz: float) -> None:
    """Refuse a signal that the signal path cannot take."""
    check_channels(source, n_channels)
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{source} is sampled at {rate_hz:g} Hz, and {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz "
            "is needed."
        )


def check_duration(source: str, duration_s: float) -> None:
    """Refuse a recording that lasts longer than any real one."""
    if duration_s > MAX_DURATION_S:
        raise InputError(
            f"{source} lasts at least {duration_s / 3600:.0f} hours, and the limit is "
            f"{MAX_DURATION_S // 3600}."
        )


def check_unpacked(source: str, unpacked_bytes: int, packed_bytes: int) -> None:
    """Refuse compressed input that would fill the memory or the disk."""
    if unpacked_bytes > min(
        MAX_UNPACKED_BYTES, _ANY_COMPRESSION_BYTES + MAX_COMPRESSION * packed_bytes
    ):
        raise InputError(
            f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB, or of "
            f"{MAX_COMPRESSION} times its size. If it is a real recording, save it uncompressed, "
            "as EDF if it is a MATLAB file."
        )
