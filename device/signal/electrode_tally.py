"""How each electrode has fared over a recording's windows, and what to tell the user of it."""

from collections import Counter
from collections.abc import Sequence

from device.measurement import ElectrodeSummary
from device.signal.bridges import Pair
from device.signal.quality import FAULTS, OK, Quality

# An electrode that is bad in this share of the windows is named.
_NAMED_SHARE = 1 / 3


class ElectrodeTally:
    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._windows = names, 0
        self._faults: list[Counter[str]] = [Counter() for _ in names]
        self._bridges: Counter[Pair] = Counter()

    def add(self, quality: Quality) -> None:
        self._windows += 1
        for faults, state in zip(self._faults, quality.states, strict=True):
            if state != OK:
                faults[state] += 1
        for pair in quality.bridges:
            self._bridges[pair] += 1

    def summaries(self) -> dict[str, ElectrodeSummary]:
        """Empty until there has been a window to judge."""
        return {
            name: ElectrodeSummary(
                1 - faults.total() / self._windows, faults.most_common(1)[0][0] if faults else None
            )
            for name, faults in zip(self._names, self._faults, strict=True)
            if self._windows
        }

    def bridges(self) -> tuple[tuple[str, str], ...]:
        """The commonest pair of each electrode that is named as bridged."""
        pairs = {
            next(pair for pair, _ in self._bridges.most_common() if row in pair)
            for row, fault in self._lasting().items()
            if fault == "bridged"
        }
        return tuple((self._names[a], self._names[b]) for a, b in sorted(pairs))

    def commonest_fault(self) -> str | None:
        faults: Counter[str] = sum(self._faults, Counter())
        return faults.most_common(1)[0][0] if faults else None

    def sentences(self) -> str:
        """On the electrodes that were bad in at least a third of the windows, if any were."""
        by_fault: dict[str, list[str]] = {}
        for row, fault in self._lasting().items():
            by_fault.setdefault(fault, []).append(self._names[row])
        if "bridged" in by_fault:
            by_fault["bridged"] = [" and ".join(pair) for pair in self.bridges()]
        return " ".join(f"{', '.join(names)}: {FAULTS[f]}." for f, names in by_fault.items())

    def _lasting(self) -> dict[int, str]:
        return {
            row: faults.most_common(1)[0][0]
            for row, faults in enumerate(self._faults)
            if faults and faults.total() >= _NAMED_SHARE * self._windows
        }
