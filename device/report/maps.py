"""The geometry of the maps of signal quality and of LIME's weights."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from device.measurement import ElectrodeSummary
from device.report import scalp
from device.report.wording import NEGLIGIBLE
from device.result import Region, Result

_GROUPS = {"schizophrenia": "Cohort's patients", "control": "Cohort's controls"}
_REGIONS_LISTED = 5
_GOOD_SHARE, _BAD_SHARE = 0.9, 2 / 3


@dataclass(frozen=True, slots=True)
class Mark:
    x: float
    y: float
    radius: float
    kind: str
    label: str = ""


@dataclass(frozen=True, slots=True)
class QualityMap:
    marks: Sequence[Mark]  # "good", "patchy" or "bad"
    troubled: Mapping[str, Sequence[tuple[str, float]]]  # by fault: electrodes and good shares
    unplaced: Sequence[str]


@dataclass(frozen=True, slots=True)
class EvidenceMaps:
    groups: Sequence[str]  # this recording first
    # By band and its hertz, one map a group, of marks that are "up", "down" or "zero".
    bands: Mapping[tuple[str, tuple[float, float]], Sequence[Sequence[Mark]]]
    largest: float  # the weight of a full-sized mark
    strongest: Sequence[tuple[Region, Sequence[float | None]]]  # with the cohort's weights


def quality(electrodes: Mapping[str, ElectrodeSummary]) -> QualityMap:
    places = scalp.places(electrodes)
    radius = round(min(0.47 * _spacing(places), 13.5), 1)
    troubled: dict[str, list[tuple[str, float]]] = {}
    for name, state in sorted(electrodes.items(), key=lambda item: item[1].good_share):
        if state.fault and _grade(state) != "good":
            troubled.setdefault(state.fault, []).append((name, state.good_share))
    return QualityMap(
        [Mark(*xy, radius, _grade(electrodes[n]), n) for n, xy in places.items()],
        troubled,
        [name for name in electrodes if name not in places],
    )


def _grade(state: ElectrodeSummary) -> str:
    share = state.good_share
    return "good" if share >= _GOOD_SHARE else "patchy" if share > _BAD_SHARE else "bad"


def evidence(result: Result) -> EvidenceMaps | None:
    """All the maps share one scale, on which a mark's area follows its weight."""
    own = result.explanation
    if own is None or not own.regions or result.verdict == "inconclusive":
        return None
    cohort = result.model.cohort_explanations
    groups = {"This recording": own} | {_GROUPS[k]: cohort[k] for k in _GROUPS if k in cohort}
    weights = [{(r.channel, r.band): r.weight for r in e.regions} for e in groups.values()]
    largest = max(abs(weight) for group in weights for weight in group.values())
    places = scalp.places(result.model.electrodes)
    full = min(0.62 * _spacing(places), 22)
    strongest = own.regions[:_REGIONS_LISTED]
    named = {(region.channel, region.band) for region in strongest}

    def mark(name: str, band: str, group: int) -> Mark:
        weight = weights[group].get((name, band), 0.0)
        if abs(weight) < max(NEGLIGIBLE, largest / 30):
            return Mark(*places[name], 1.8, "zero")
        radius = round(full * math.sqrt(abs(weight) / largest), 1)
        label = name if group == 0 and (name, band) in named else ""
        return Mark(*places[name], radius, "up" if weight > 0 else "down", label)

    bands = sorted({(r.band, r.hz) for r in own.regions}, key=lambda band: band[1])
    return EvidenceMaps(
        list(groups),
        {b: [[mark(n, b[0], g) for n in places] for g in range(len(groups))] for b in bands},
        largest,
        [(r, [group.get((r.channel, r.band)) for group in weights[1:]]) for r in strongest],
    )


def _spacing(places: Mapping[str, tuple[float, float]]) -> float:
    """Between the nearest two, but no less than leaves a label legible."""
    pairs = combinations(places.values(), 2)
    return max(min((math.dist(*pair) for pair in pairs), default=100), 16)
