"""One fit of a run as INT8 graphs, calibrated on the windows that it was trained on."""

import numpy as np

from export.graphs.linear import linear_graphs
from training.fitting.fitted import Fitted
from training.fitting.run_folder import Run
from training.fitting.splits import Fold
from training.networks.linear import Linear

_CALIBRATION_WINDOWS = 256


def quantise(run: Run, fold: Fold, fitted: Fitted) -> dict[str, bytes]:
    recorded = [
        e.inputs[i] for e in run.training_examples(fold) for i in np.flatnonzero(~e.altered)
    ]
    chosen = np.random.default_rng(0).permutation(len(recorded))[:_CALIBRATION_WINDOWS]
    calibration = fitted.model.scale(np.stack([recorded[index] for index in chosen]))
    network = fitted.network
    if isinstance(network, Linear):
        return linear_graphs(network.weights, network.bias, calibration)

    from export.graphs.offset import without_offset
    from export.graphs.onnx_graph import to_onnx
    from export.graphs.tflite_graph import to_tflite
    from training.networks.base import Network

    assert isinstance(network, Network)
    return {
        name: without_offset(convert, name, network, calibration, fitted.model.slope)
        for name, convert in (("onnx", to_onnx), ("tflite", to_tflite))
    }
