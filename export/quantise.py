"""One fit of a run as INT8 graphs, calibrated on the windows that it was trained on."""

import numpy as np

from export.graphs.offset import without_offset
from export.graphs.onnx_graph import to_onnx
from export.graphs.tflite_graph import to_tflite
from training.fitting.fit import Fitted
from training.fitting.run_folder import Run
from training.fitting.splits import Fold

_CALIBRATION_WINDOWS = 256


def quantise(run: Run, fold: Fold, fitted: Fitted) -> dict[str, bytes]:
    recorded = [w for e in run.training_examples(fold) for w in e.inputs[~e.altered]]
    chosen = np.random.default_rng(0).permutation(len(recorded))[:_CALIBRATION_WINDOWS]
    calibration = fitted.model.scale(np.stack([recorded[index] for index in chosen]))
    return {
        name: without_offset(convert, name, fitted.network, calibration, fitted.model.slope)
        for name, convert in (("onnx", to_onnx), ("tflite", to_tflite))
    }
