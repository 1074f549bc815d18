"""A manifest's settings and a bundle's arrays to a ``Model`` that is known to work."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from device.arrays import Floats
from device.bundle import schema
from device.bundle.front_end import read_front_end
from device.bundle.schema import DamagedError
from device.frontends.cospectra import Cospectra
from device.signal.spectra import unpack
from device.signal.window import Window
from device.verdict.model import CLASSES, Model

_MAX_ELECTRODES = 64


def read_model(content: Any, arrays: Mapping[str, Floats]) -> Model:
    settings = schema.mapping(content, "model")
    schema.label(settings.get("name"), "model.name")
    electrodes = schema.sequence(settings.get("electrodes"), "model.electrodes")
    schema.integer(len(electrodes), "the number of electrodes", 2, _MAX_ELECTRODES)
    if len({schema.label(name, "an electrode") for name in electrodes}) < len(electrodes):
        raise DamagedError("it lists an electrode twice")
    read_front_end(settings.get("front_end"), len(electrodes))
    calibration = schema.mapping(settings.get("calibration"), "model.calibration")
    schema.number(calibration.get("slope"), "model.calibration.slope")
    schema.number(calibration.get("undecided"), "model.calibration.undecided", 0, 0.5)
    try:
        model = Model.from_parts(settings, arrays)
    except KeyError as error:
        raise DamagedError(f"{error} is missing") from error
    _check_shapes(model)
    _check_values(model)
    _try_a_window(model)
    return model


def _check_shapes(model: Model) -> None:
    shape, n, familiarity = model.front_end.shape, len(model.electrodes), model.familiarity
    (n_features,) = Cospectra(n, model.front_end.rate_hz, model.front_end.window_s).shape
    for name, array in (("input_mean", model.input_mean), ("input_scale", model.input_scale)):
        pairs = zip(array.shape[::-1], shape[::-1], strict=False)
        if array.ndim > len(shape) or any(length not in (1, full) for length, full in pairs):
            raise DamagedError(f"{name} has shape {array.shape}, which does not fit {shape}")
    n_limits = max(familiarity.seconds.size, 1)
    n_hz = max(model.cross_spectrum.size // n**2, 1)
    n_directions = familiarity.directions.size // n_features
    for name, array, needed in (
        ("input_typical", model.input_typical, shape),
        ("cross_spectrum", model.cross_spectrum, (n_hz, n, n)),
        ("class_spectra", model.class_spectra, (len(CLASSES), n_hz, n, n)),
        ("familiarity_mean", familiarity.mean, (n_features,)),
        ("familiarity_scale", familiarity.scale, (n_features,)),
        ("familiarity_directions", familiarity.directions, (n_directions, n_features)),
        ("familiarity_seconds", familiarity.seconds, (n_limits,)),
        ("familiarity_limits", familiarity.limits, (n_limits,)),
    ):
        if array.shape != needed:
            raise DamagedError(f"{name} has shape {array.shape}, and {needed} is needed")


def _check_values(model: Model) -> None:
    familiarity = model.familiarity
    for name, divisor in (
        ("input_scale", np.abs(model.input_scale)),  # it may turn an input upside down
        ("familiarity_scale", familiarity.scale),
        ("familiarity_limits", familiarity.limits),
    ):
        if not (divisor > 0).all():
            raise DamagedError(f"{name} holds values that are not positive")
    if (familiarity.seconds[1:] < familiarity.seconds[:-1]).any():
        raise DamagedError("familiarity_seconds is not in rising order")
    # Repairing an electrode divides by the power that is left after an average reference.
    cross = unpack(model.cross_spectrum).real
    if not (cross.trace(axis1=1, axis2=2) > cross.mean(axis=1).sum(axis=1)).all():
        raise DamagedError("cross_spectrum has a frequency with no power")


def _try_a_window(model: Model) -> None:
    """Settings that pass one by one can still fail together. This also warms the caches."""
    front_end = model.front_end
    count = np.arange(front_end.n_channels * front_end.window_s * front_end.rate_hz)
    # As broad in frequency as noise, without the time it takes to import numpy.random.
    microvolts = np.sin(np.square(count) % 10_007, dtype=np.float32)
    window = Window(microvolts.reshape(front_end.n_channels, -1), front_end.rate_hz)
    try:
        with np.errstate(all="raise", under="ignore"):
            inputs = model.scale(front_end(window))
            model.scale(model.input_typical)
            ratio = model.familiarity.ratio(window.cospectra, front_end.window_s)
    except (ValueError, ArithmeticError, LookupError) as error:
        raise DamagedError(f"its front end and arrays fail on a trial window ({error})") from error
    if inputs.shape != front_end.shape or not (np.isfinite(inputs).all() and np.isfinite(ratio)):
        raise DamagedError("its front end and arrays give no usable input on a trial window")
