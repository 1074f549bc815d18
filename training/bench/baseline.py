"""The paper's pipeline as a researcher would write it: SciPy, PyTorch in float32, and lime.

Its network has fresh weights, since a bundle holds no float ones, and the time does not depend
on them.
"""

import io
import time
from collections.abc import Callable
from contextlib import redirect_stderr
from copy import deepcopy
from functools import partial
from importlib.util import find_spec

import numpy as np
import torch
from lime.lime_image import LimeImageExplainer
from scipy import signal, special
from torch import Tensor, nn

from device.arrays import Floats
from device.backends import open_backend
from device.verdict.model import Predict
from training.networks.paper_cnn import PaperCnn

SHAPE = (1, 128, 128)
_MEAN, _SPREAD = -7.0, 3.0  # of the log power, roughly; a researcher would take the cohort's


def spectrogram_image(microvolts: Floats, rate_hz: int) -> Tensor:
    """Log power, shape (1, *SHAPE), in float32 throughout."""
    centred = microvolts - microvolts.mean(axis=1, keepdims=True)
    end_to_end = (centred / centred.std(axis=1, keepdims=True)).ravel()
    _, _, power = signal.spectrogram(end_to_end, rate_hz, nperseg=360, nfft=1022)
    image = torch.from_numpy(np.log(power + 1e-10))[None, None]
    return nn.functional.interpolate(image, SHAPE[1:], mode="bilinear", antialias=True)


def network_input(microvolts: Floats, rate_hz: int) -> Tensor:
    return (spectrogram_image(microvolts, rate_hz) - _MEAN) / _SPREAD


class PaperBaseline:
    """A ``device.bench.desktop.Baseline``."""

    imports = "import torch, scipy.signal"

    def __init__(self, rate_hz: int) -> None:
        torch.set_num_threads(1)
        torch.manual_seed(0)
        self._rate_hz, self._network = rate_hz, PaperCnn(SHAPE).eval()
        tuned = deepcopy(self._network)
        tuned.to(memory_format=torch.channels_last)
        self.pipelines: dict[str, Callable[[Floats], float]] = {
            "PyTorch float32": partial(self._on_pytorch, self._network),
            "PyTorch float32, channels_last": partial(self._on_pytorch, tuned),
        }
        if find_spec("onnx"):  # in the export extra
            from training.bench.float_graph import float_graph

            backend = open_backend({"onnx": float_graph(self._network, SHAPE)}, "onnx")
            self.pipelines["ONNX Runtime float32"] = partial(self._on_onnx, backend)

    def explain(self, microvolts: Floats, samples: int) -> float:
        """With lime's own segmentation and its own batches of ten."""
        image = network_input(microvolts, self._rate_hz)[0, 0].double().numpy()
        low, span, network_s = image.min(), np.ptp(image), 0.0

        def classify(images: np.ndarray) -> np.ndarray:
            nonlocal network_s
            started = time.process_time()
            inputs = torch.from_numpy(images[:, None, :, :, 0] * span + low).float()
            with torch.inference_mode():
                probabilities = self._network(inputs).softmax(dim=1).numpy()
            network_s += time.process_time() - started
            return probabilities

        with redirect_stderr(io.StringIO()):  # its progress bar has no switch
            LimeImageExplainer(random_state=0).explain_instance(
                (image - low) / span, classify, top_labels=1, num_samples=samples
            )
        return network_s

    def _on_pytorch(self, network: nn.Module, microvolts: Floats) -> float:
        with torch.inference_mode():
            return network(network_input(microvolts, self._rate_hz)).softmax(dim=1)[0, 1].item()

    def _on_onnx(self, predict: Predict, microvolts: Floats) -> float:
        return float(special.expit(predict(network_input(microvolts, self._rate_hz).numpy())[0]))
