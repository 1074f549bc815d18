"""Time several things by turns, so that a change in the machine's speed falls on all alike."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

Answer = TypeVar("Answer")
Key = TypeVar("Key")
Record = dict[str, Any]  # one line of --json

_TURN_S = 0.04  # long enough for the caches and branch predictors to settle


@dataclass(slots=True)
class Timing:
    seconds: list[float] = field(default_factory=list)  # of each call, by the wall clock
    processor_s: list[float] = field(default_factory=list)  # the same, by the process's clock

    def take(self, call: Callable[[], Answer]) -> Answer:
        """Make one call, and note how long it took."""
        processor_s, started = time.process_time(), time.perf_counter()
        answer = call()
        self.seconds.append(time.perf_counter() - started)
        self.processor_s.append(time.process_time() - processor_s)
        return answer

    @property
    def median_s(self) -> float:
        return float(np.median(self.seconds))

    @property
    def median_processor_s(self) -> float:
        """On one thread this equals the wall clock's, less what other programs took."""
        return float(np.median(self.processor_s))

    def to_dict(self, period: int = 1) -> Record:
        return {
            "median_ms": 1e3 * typical(self.seconds, period),
            "p99_ms": 1e3 * float(np.percentile(self.seconds, 99)),
            "processor_ms": 1e3 * typical(self.processor_s, period),
            "calls": len(self.seconds),
        }


def typical(seconds: Sequence[float], period: int) -> float:
    """The median call, where the calls share some work that only one in ``period`` does."""
    period = min(period, len(seconds))
    return float(np.median(np.convolve(seconds, np.ones(period) / period, "valid")))


def interleave(
    contenders: Mapping[Key, Callable[[], object]],
    *,
    budget_s: float,
    most_rounds: int,
    most_calls: int = 56,
    warm: bool = True,
) -> dict[Key, Timing]:
    """In each round, every contender has a short turn. There is at least one round.

    With ``warm``, a turn starts with an untimed call, which refills the caches that the
    contender before it emptied.
    """
    timings = {key: Timing() for key in contenders}
    deadline = time.perf_counter() + budget_s
    for _ in range(most_rounds):
        for key, call in contenders.items():
            if warm:
                call()
            turn_ends = time.process_time() + _TURN_S
            for _ in range(most_calls):
                timings[key].take(call)
                if time.process_time() > turn_ends:
                    break
        if time.perf_counter() > deadline:
            break
    return timings
