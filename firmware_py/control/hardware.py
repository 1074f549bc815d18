"""The optional start button and status LED."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from device.errors import InputError
from device.signal.quality import OK
from firmware_py.config import GpioConfig
from firmware_py.control.states import State

Show = Callable[[Mapping[str, Any]], None]

#: Seconds on and off. An LED that is never off is lit steadily.
PATTERNS = {
    State.IDLE: (0.05, 3.0),
    State.FITTING: (0.25, 0.25),
    "ready": (1.0, 1.0),  # fitting, and every electrode is good
    State.RECORDING: (1.0, 0.0),
    State.RESULT: (3.0, 0.2),
    State.FAULT: (0.06, 0.06),
}

_BOUNCE_S = 0.05


def pattern_for(state: Mapping[str, Any]) -> tuple[float, float]:
    now = state["state"]
    if now == State.FITTING and set(state["electrodes"].values()) == {OK}:
        return PATTERNS["ready"]
    if now == State.RECORDING and state["warning"]:
        return PATTERNS[State.FITTING]  # the cap needs attention again
    if now == State.RESULT and state["seconds"]["clean"] < state["seconds"]["needed"]:
        return PATTERNS[State.FAULT]
    return PATTERNS[now]


class _Lamp:
    def __init__(self, led: Any) -> None:
        self._led = led
        self._pattern: tuple[float, float] | None = None

    def show(self, event: Mapping[str, Any]) -> None:
        if event["type"] != "state" or self._led.closed or pattern_for(event) == self._pattern:
            return
        self._pattern = on_s, off_s = pattern_for(event)
        if off_s:
            self._led.blink(on_s, off_s)
        else:
            self._led.on()


@contextmanager
def open_panel(config: GpioConfig, on_press: Callable[[], None]) -> Iterator[Show]:
    """Claim the configured pins, and give a listener that puts the state on the LED."""
    with ExitStack() as pins:
        show: Show = lambda event: None  # noqa: E731
        if config.button is not None:
            button = pins.enter_context(_claim("Button", config.button, bounce_time=_BOUNCE_S))
            button.when_pressed = lambda: on_press()
        if config.led is not None:
            show = _Lamp(pins.enter_context(_claim("LED", config.led))).show
        yield show


def _claim(kind: str, pin: int, **options: float) -> Any:
    import gpiozero

    try:
        with warnings.catch_warnings():  # one for each pin library that it tries and lacks
            warnings.simplefilter("ignore", gpiozero.GPIOZeroWarning)
            return getattr(gpiozero, kind)(pin, **options)
    except Exception as error:  # each pin library raises errors of its own
        raise InputError(
            f"GPIO {pin} cannot be used for the {kind} ({error}). On a Raspberry Pi, install "
            "lgpio and join the gpio group; elsewhere, remove [gpio] from the configuration."
        ) from error
