"""How each electrode has fared over a recording's windows, and what to tell the user of it."""

from collections import Counter
from collections.abc import Sequence

from device.measurement import ElectrodeSummary
from device.signal.bridges import Pair
from device.signal.quality import FAULTS, Quality

# An electrode that is bad in this share of the windows is named.
_NAMED_SHARE = 1 / 3

Names = tuple[str, str]


def sentence(fault: str, names: Sequence[str | Names]) -> str:
    """Such as "T4 and T6: bridged, so..."."""
    listed = ", ".join(name if isinstance(name, str) else " and ".join(name) for name in names)
    return f"{listed}: {FAULTS[fault]}."


class ElectrodeTally:
    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._windows = names, 0
        self._faults: list[Counter[str]] = [Counter() for _ in names]
        self._bridges: Counter[Pair] = Counter()
        self.latest_bridges: tuple[Names, ...] = ()

    def add(self, quality: Quality) -> None:
        self._windows += 1
        for row in quality.bad:
            self._faults[row][quality.states[row]] += 1
        for pair in quality.bridges:
            self._bridges[pair] += 1
        self.latest_bridges = self._named(quality.bridges)

    def summaries(self) -> dict[str, ElectrodeSummary]:
        """Empty until there has been a window to judge."""
        return {
            name: ElectrodeSummary(
                1 - faults.total() / self._windows, faults.most_common(1)[0][0] if faults else None
            )
            for name, faults in zip(self._names, self._faults, strict=True)
            if self._windows
        }

    def bridges(self) -> tuple[Names, ...]:
        """The commonest pair of each electrode that is named as bridged."""
        pairs = {
            next(pair for pair, _ in self._bridges.most_common() if row in pair)
            for row, fault in self._lasting().items()
            if fault == "bridged"
        }
        return self._named(sorted(pairs))

    def commonest_fault(self) -> str | None:
        faults: Counter[str] = sum(self._faults, Counter())
        return faults.most_common(1)[0][0] if faults else None

    def sentences(self) -> str:
        """On the electrodes that were bad in at least a third of the windows, if any were."""
        by_fault: dict[str, list[str]] = {}
        for row, fault in self._lasting().items():
            by_fault.setdefault(fault, []).append(self._names[row])
        return " ".join(
            sentence(fault, self.bridges() if fault == "bridged" else names)
            for fault, names in by_fault.items()
        )

    def _named(self, pairs: Sequence[Pair]) -> tuple[Names, ...]:
        return tuple((self._names[first], self._names[second]) for first, second in pairs)

    def _lasting(self) -> dict[int, str]:
        return {
            row: faults.most_common(1)[0][0]
            for row, faults in enumerate(self._faults)
            if faults and faults.total() >= _NAMED_SHARE * self._windows
        }
