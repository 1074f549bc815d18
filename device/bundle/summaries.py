"""The cohort's LIME summaries, by class, as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from device.bundle import schema
from device.bundle.schema import DamagedError
from device.limits import MAX_RATE_HZ
from device.result import Explanation, Region
from device.verdict.model import CLASSES


def write_summaries(explanations: Mapping[str, Explanation]) -> dict[str, Any]:
    return {
        name: {"r2": e.r2, "samples": e.samples, "regions": [r.to_dict() for r in e.regions]}
        for name, e in explanations.items()
    }


def read_summaries(content: Mapping[str, Any], electrodes: Sequence[str]) -> dict[str, Explanation]:
    for name in content:
        if name not in CLASSES:
            raise DamagedError(f"it has a LIME summary for {schema.shown(name)}, which is no class")
    return {name: _summary(content[name], electrodes) for name in CLASSES if name in content}


def _summary(content: Any, electrodes: Sequence[str]) -> Explanation:
    summary = schema.mapping(content, "a LIME summary")
    regions = schema.sequence(summary.get("regions"), "a LIME summary's regions")
    return Explanation(
        regions=tuple(_region(region, electrodes) for region in regions),
        r2=schema.number(summary.get("r2"), "a LIME summary's r2"),
        samples=schema.integer(summary.get("samples"), "a LIME summary's samples"),
    )


def _region(content: Any, electrodes: Sequence[str]) -> Region:
    region = schema.mapping(content, "a LIME region")
    if region.get("channel") not in electrodes:
        found = schema.shown(region.get("channel"))
        raise DamagedError(f"a LIME region is at {found}, which is not an electrode of the model")
    return Region(
        channel=region["channel"],
        band=schema.label(region.get("band"), "a LIME region's band"),
        hz=schema.interval(region.get("hz"), "a LIME region's hz", 0, MAX_RATE_HZ),
        weight=schema.number(region.get("weight"), "a LIME region's weight"),
    )
