"""Front ends, by the name that a bundle's manifest gives them."""

from dataclasses import asdict
from typing import Any

from device.frontends.averaged import AveragedImage
from device.frontends.bands import BandPower, BandsAndCospectra
from device.frontends.base import FrontEnd
from device.frontends.correlation import Correlation
from device.frontends.cospectra import Cospectra, CospectraImage
from device.frontends.gramian import GramianFields
from device.frontends.spectrogram import Spectrogram
from device.frontends.waveform import Waveform

FRONT_ENDS: dict[str, type[FrontEnd]] = {
    "spectrogram": Spectrogram,
    "cospectra": Cospectra,
    "cospectra-image": CospectraImage,
    "bands": BandPower,
    "bands-and-cospectra": BandsAndCospectra,
    "correlation": Correlation,
    "waveform": Waveform,
    "gramian-fields": GramianFields,
    "averaged-image": AveragedImage,
}


def describe(front_end: FrontEnd) -> dict[str, Any]:
    """The name and settings from which ``FRONT_ENDS[name](**settings)`` rebuilds it."""
    name = next(name for name, kind in FRONT_ENDS.items() if kind is type(front_end))
    return {"name": name, "settings": asdict(front_end)}
