"""Whether a run's model can go to the device at all, which is known before any conversion."""

from device.bundle.front_end import read_front_end
from device.bundle.schema import DamagedError
from device.frontends import describe
from training.fitting.settings import Settings


def why_not_on_device(settings: Settings) -> str | None:
    if settings.spec.desktop_only:
        return settings.spec.desktop_only
    n_channels = len(settings.electrodes)
    try:
        read_front_end(describe(settings.front_end), n_channels)
    except DamagedError as error:
        return f"with {n_channels} electrodes at {settings.rate_hz} Hz, {error}"
    return None
