import gpiozero
import pytest
from gpiozero.pins.mock import MockFactory

from device.errors import InputError
from firmware_py.config import GpioConfig
from firmware_py.control.hardware import PATTERNS, open_panel, pattern_for
from firmware_py.control.states import State
from tests.firmware_py.rig import wait_for

PINS = GpioConfig(button=17, led=27)


@pytest.fixture
def pins(monkeypatch):
    factory = MockFactory()
    monkeypatch.setattr(gpiozero.Device, "pin_factory", factory)
    yield factory
    factory.reset()


def test_the_button_alone_runs_an_exam_and_the_led_follows(build, pins):
    appliance = build(board={"speed": 0.1})
    with open_panel(PINS, appliance.press) as show:
        appliance.listeners.append(show)
        button, led = pins.pin(17), pins.pin(27)

        def press():
            button.drive_low()
            button.drive_high()

        press()
        assert appliance.state is State.FITTING
        wait_for(lambda: len(led.states) > 4)  # it blinks
        appliance.label({"subject": "S07"})
        press()
        assert appliance.state is State.RECORDING
        assert led.state
        press()
        wait_for(lambda: appliance.state is State.RESULT)
        press()
        assert (appliance.state, appliance.snapshot()["subject"]) == (State.FITTING, "")
        appliance.close()
    assert [(e.subject, e.status) for e in appliance.store.exams()] == [("S07", "finished")]


def test_each_state_has_a_pattern_of_its_own_and_so_has_a_good_fit():
    assert len(set(PATTERNS.values())) == len(State) + 1
    for second, pattern in (("ok", "ready"), ("flat", "fitting"), (None, "fitting")):
        state = {"state": "fitting", "electrodes": {"O1": "ok", "O2": second}}
        assert pattern_for(state) == PATTERNS[pattern]


def test_the_led_tells_of_a_recording_that_gets_or_got_too_little_clean_signal():
    assert pattern_for({"state": "recording", "warning": "No signal."}) == PATTERNS["fitting"]
    short = {"state": "result", "seconds": {"clean": 3, "needed": 20}}
    assert pattern_for(short) == PATTERNS["fault"]


def test_without_pins_gpio_is_not_touched(pins):
    with open_panel(GpioConfig(), print) as show:
        show({"type": "state", "state": "idle"})
    assert not pins.pins


def test_a_pin_that_cannot_be_had_is_named(pins):
    with gpiozero.LED(27), pytest.raises(InputError, match="GPIO 27"), open_panel(PINS, print):
        pass
