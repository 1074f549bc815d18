import pytest

from device.bench import timing


@pytest.fixture
def clock(monkeypatch):
    """Both of the module's clocks, moved only by the test."""

    class Clock:
        wall = processor = 0.0

        def spend(self, seconds, waiting=0.0):
            self.wall += seconds + waiting
            self.processor += seconds

        def perf_counter(self):
            return self.wall

        def process_time(self):
            return self.processor

    monkeypatch.setattr(timing, "time", Clock())
    return timing.time


def test_contenders_take_turns_and_the_first_call_of_a_turn_is_not_timed(clock):
    order = []

    def contender(name, seconds):
        def call():
            clock.spend(seconds if order[-1:] == [name] else 5)
            order.append(name)

        return call

    contenders = {"a": contender("a", 0.001), "b": contender("b", 0.05)}
    found = timing.interleave(contenders, budget_s=100, most_rounds=2, most_calls=3)

    assert "".join(order) == "aaaabb" * 2
    assert found["a"].seconds == pytest.approx([0.001] * 6)
    assert found["b"].seconds == pytest.approx([0.05] * 2)


def test_a_slow_machine_stops_at_the_budget_and_waiting_is_not_processor_time(clock):
    contenders = {"a": lambda: clock.spend(1, waiting=2)}
    (found,) = timing.interleave(contenders, budget_s=7, most_rounds=50, warm=False).values()
    assert found.to_dict() == {"median_ms": 3000, "p99_ms": 3000, "processor_ms": 1000, "calls": 3}


def test_work_that_every_other_call_does_is_shared_between_them():
    assert timing.typical([1, 3, 1, 3, 1, 90, 1, 3, 1], period=2) == 2
