"""A real bundle, small enough to build in a test without torch."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from device.bundle import Bundle, ReferenceBundle, load_bundle, save_bundle
from device.electrodes import MOSCOW
from device.frontends import FRONT_ENDS
from device.signal.spectra import pack
from device.signal.window import Window
from device.verdict.familiarity import Familiarity
from device.verdict.model import Model
from tests.eeg import fake_eeg

CARD = {
    "summary": "A linear model of made-up EEG.",
    "warning": None,
    "parameters": 2058,
    "cohort": {"name": "made-up", "description": "Pink noise.", "controls": 24, "patients": 24},
    "training": {},
    "measured": {
        "method": "made up",
        "subjects": 48,
        "controls": 24,
        "patients": 24,
        "accuracy": 0.9,
        "auc": 0.95,
        "intervals": {"accuracy": [0.78, 0.96], "auc": [0.84, 0.99]},
    },
}

REFERENCE = {
    "version": 1,
    "people": 24,
    "ages": [20, 40],
    "electrodes": list(MOSCOW),
    "measures": {"alpha_peak_hz": {"people": 24, "mean": 10.0, "sd": 1.0}},
}


def tiny_bundle(path, *, electrodes=MOSCOW, name="tiny", front_end="cospectra", weights=None):
    """Write a bundle that holds a float ONNX graph and no TFLite one, and return its path.

    ``fake_eeg()`` is control-like to it and ``fake_eeg(theta=3)`` schizophrenia-like, and both
    are familiar. With ``weights``, of the front end's shape, the margin is instead their dot
    product with the scaled input. For other changes, load it, ``replace`` and save.
    """
    model, direction = _fit(tuple(electrodes), name, front_end)
    if weights is not None:
        direction = np.ravel(weights)
    graphs = {"onnx": linear_graph(model.front_end.shape, direction)}
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    save_bundle(Bundle(model, graphs, CARD), path)
    return path


def with_card(path, *, measured=(), format=2, **card):
    """Write a tiny bundle with some keys of its card changed. ``measured=None`` removes that."""
    changed = (
        CARD | card | {"measured": None if measured is None else CARD["measured"] | dict(measured)}
    )
    save_bundle(replace(load_bundle(tiny_bundle(path)), card=changed, format=format), path)
    return path


def reference_bundle(path, name="clinic"):
    """Write a bundle that holds ``REFERENCE`` and no classifier."""
    cohort = CARD["cohort"] | {"patients": 0}
    save_bundle(ReferenceBundle(name, {"cohort": cohort}, REFERENCE), path)
    return path


def linear_graph(shape, weights, bias=0.0):
    """An ONNX graph whose margin is ``weights @ inputs.ravel() + bias``."""
    halves = np.float32([-0.5, 0.5])
    graph = helper.make_graph(
        [
            helper.make_node("Flatten", ["inputs"], ["flat"]),
            helper.make_node("Gemm", ["flat", "weights", "bias"], ["logits"]),
        ],
        "linear",
        [helper.make_tensor_value_info("inputs", TensorProto.FLOAT, [1, *shape])],
        [helper.make_tensor_value_info("logits", TensorProto.FLOAT, [1, 2])],
        [
            numpy_helper.from_array(np.outer(weights, halves).astype(np.float32), "weights"),
            numpy_helper.from_array(np.float32(bias) * halves, "bias"),
        ],
    )
    opsets = [helper.make_opsetid("", 17)]
    return helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString()


@cache
def _fit(electrodes, name, kind):
    n = len(electrodes)
    front_end = FRONT_ENDS[kind](n_channels=n, rate_hz=128, window_s=5)
    windows = [
        Window(np.float32(fake_eeg(5, seed=1000 + i, n_channels=n, theta=3.0 * (i % 2))), 128)
        for i in range(48)
    ]
    inputs = np.stack([front_end(window) for window in windows])
    mean, scale = inputs.mean(axis=0), inputs.std(axis=0) + np.float32(1e-3)
    scaled = ((inputs - mean) / scale).reshape(len(inputs), -1)
    difference = scaled[1::2].mean(axis=0) - scaled[::2].mean(axis=0)

    features = np.stack([window.cospectra for window in windows])
    stft = np.stack([window.stft for window in windows])
    referred = stft - stft.mean(axis=1, keepdims=True)
    model = Model(
        name=name,
        electrodes=electrodes,
        front_end=front_end,
        input_mean=mean,
        input_scale=scale,
        input_typical=mean,
        cross_spectrum=_cross_spectrum(stft),
        class_spectra=np.stack([_cross_spectrum(referred[label::2]) for label in (0, 1)]),
        familiarity=Familiarity(
            mean=features.mean(axis=0),
            scale=features.std(axis=0) + np.float32(1e-3),
            directions=np.zeros((1, features.shape[1]), dtype=np.float32),
            seconds=np.float32([20, 60]),
            limits=np.float32([1.6, 1.5]),
        ),
    )
    return model, 8 * difference / (difference @ difference)  # margins near -4 and +4


def _cross_spectrum(stft):
    n_windows, _, n_frames, _ = stft.shape
    return pack(np.einsum("wafk,wbfk->kab", stft, stft.conj()) / (n_windows * n_frames))
