"""The appliance's state machine. Every change of state is a row of ``TRANSITIONS``."""

from enum import StrEnum

from firmware_py.errors import ConflictError


class State(StrEnum):
    IDLE = "idle"
    FITTING = "fitting"
    RECORDING = "recording"
    RESULT = "result"
    FAULT = "fault"


class Trigger(StrEnum):
    # From the page, the API or the button.
    FIT = "fit"
    LABEL = "label"
    START = "start"
    STOP = "stop"
    DISMISS = "dismiss"
    # From the acquisition thread.
    FINISH = "finish"
    FAIL = "fail"


TRANSITIONS = {
    (State.IDLE, Trigger.FIT): State.FITTING,
    (State.IDLE, Trigger.FAIL): State.FAULT,  # the model does not load at start-up
    (State.FITTING, Trigger.LABEL): State.FITTING,
    (State.FITTING, Trigger.START): State.RECORDING,
    (State.FITTING, Trigger.STOP): State.IDLE,
    (State.FITTING, Trigger.FAIL): State.FAULT,
    # A stop only ends the samples. FINISH follows once the result is safely stored.
    (State.RECORDING, Trigger.STOP): State.RECORDING,
    (State.RECORDING, Trigger.FINISH): State.RESULT,
    (State.RECORDING, Trigger.FAIL): State.FAULT,
    (State.RESULT, Trigger.FIT): State.FITTING,
    (State.RESULT, Trigger.DISMISS): State.IDLE,
    (State.FAULT, Trigger.FIT): State.FITTING,
    (State.FAULT, Trigger.DISMISS): State.IDLE,
}


def after(state: State, trigger: Trigger) -> State:
    """The state that follows, or a refusal that says when the trigger would be accepted."""
    if (state, trigger) not in TRANSITIONS:
        accepting = " or ".join(before for before, known in TRANSITIONS if known is trigger)
        raise ConflictError(f"The state is {state}, and {trigger} needs it to be {accepting}.")
    return TRANSITIONS[state, trigger]
