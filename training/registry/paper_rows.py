"""The registry's rows for the models of the other papers. docs/papers.md describes them.

Each ``cpu`` preset keeps the leaderboard's five fits on Moscow to about half an hour of one core.
"""

from dataclasses import replace
from typing import Any

from training.registry.model_spec import ModelSpec
from training.registry.recipe import Recipe, smoke

_EQUIPMENT = (
    "This model sees frequencies above 25 Hz, where amplifiers differ more than people do. "
    "On other equipment its verdict can be confident and wrong."
)


def _cpu(epochs: int, learning_rate: float, **rest: Any) -> Recipe:
    # Every row scores the same windows, and few enough that the heaviest can afford them.
    usual: dict[str, Any] = {"hop_s": 1, "batch_size": 16, "score_hop_s": 5, "audit_hop_s": 10}
    return Recipe(epochs, learning_rate, anneal=True, **usual | rest)


def _paper(epochs: int, learning_rate: float, window_s: int = 5, **rest: Any) -> Recipe:
    """No paper overlaps its windows or weighs its classes."""
    hops = {"hop_s": window_s, "score_hop_s": window_s, "audit_hop_s": window_s}
    return Recipe(epochs, learning_rate, **{"balanced": False, **hops, **rest})


def _row(name: str, summary: str, cpu: Recipe, tiny: dict[str, Any], **rest: Any) -> ModelSpec:
    """``tiny`` is what the smoke preset changes, beyond what it does for every model."""
    own: dict[str, Any] = {"rate_hz": None, "warning": _EQUIPMENT}
    return ModelSpec(name, summary, cpu=cpu, smoke=replace(smoke(cpu), **tiny), **own | rest)


_ON_SPECTROGRAMS = (
    _row(
        "vgg16",
        "VGG-16 on a spectrogram, as in Aslan and Akin (2020)",
        _cpu(16, 2e-4, hop_s=2, options={"width": 0.25}),
        {"options": {"width": 0.0625}, "front_end": {"size": 64}},
        front_end="spectrogram",
        front_end_settings={"size": 112},
        network="vgg16:Vgg16",
        paper=_paper(50, 1e-4, batch_size=128),
    ),
    _row(
        "resnet50",
        "ResNet-50 on the spectrogram of Saadatinia et al. (2024)",
        _cpu(14, 1e-3, hop_s=2, options={"width": 0.25}),
        {"epochs": 4, "options": {"width": 0.25, "shallow": True}, "front_end": {"size": 64}},
        front_end="spectrogram",
        network="resnet50:ResNet50",
        paper=_paper(150, 8e-5),
    ),
    _row(
        "mobilenet-v2",
        "MobileNet-V2 on the spectrogram of Saadatinia et al. (2024)",
        _cpu(22, 1e-3, hop_s=2),
        {"options": {"width": 0.5, "shallow": True}, "front_end": {"size": 32}},
        front_end="spectrogram",
        network="mobilenet_v2:MobileNetV2",
        paper=_paper(150, 8e-5),
    ),
)

_SAEEDI_PAPER = _paper(200, 1e-3, 60, batch_size=4, anneal=True, front_end={"window_s": 60})
_Z_SCORED = {"low_hz": 0.0, "high_hz": 0.0, "average_reference": False}
_SAEEDI = (
    *(
        _row(
            f"gaf-{layer.lower()}-cnn",
            f"The {layer} CNN of Saeedi et al. (2022) on each electrode's Gramian fields",
            _cpu(64, 1e-3, hop_s=2, options={"draws": 4}, front_end={"window_s": 3, "size": 64}),
            {"front_end": {"size": 28}},
            front_end="gramian-fields",
            network=f"gaf_cnn:{layer.title()}Cnn",
            paper=_SAEEDI_PAPER,
            warning=None,
        )
        for layer in ("FFT", "Gabor")
    ),
    _row(
        "cnn-lstm",
        "The CNN-LSTM of Saeedi et al. (2022) on each electrode's samples",
        _cpu(150, 1e-3, options={"draws": 4}),
        {"options": {"draws": 4, "hidden": 32}},
        front_end="waveform",
        front_end_settings=_Z_SCORED,
        network="cnn_lstm:CnnLstm",
        paper=_SAEEDI_PAPER,
        desktop_only="ONNX Runtime has no LSTM that keeps its state in integers",
    ),
    _row(
        "transformer",
        "The transformer of Saeedi et al. (2022) on each electrode's samples",
        _cpu(240, 1e-3),
        {},
        front_end="waveform",
        front_end_settings=_Z_SCORED,
        network="transformer:Transformer",
        paper=_SAEEDI_PAPER,
        desktop_only="ONNX Runtime has no integer kernel for its layer norms",
    ),
)

_GOOGLENET = _row(
    "googlenet",
    "GoogLeNet on average-filtered samples, as in Siuly et al. (2022)",
    _cpu(14, 5e-4, front_end={"size": 96}),
    {"options": {"shallow": True}, "front_end": {"size": 32}},
    front_end="averaged-image",
    network="googlenet:GoogLeNet",
    window_s=3,
    paper=_paper(30, 1e-4, 3),
)
_HEADS = {
    "svm": ("a linear SVM", None),
    "knn": (
        "the nearest neighbour",
        "it searches its training windows, which a bundle never holds",
    ),
    "tree": ("a decision tree", "ONNX Runtime and LiteRT have no integer kernel for a tree"),
    "lda": ("linear discriminant analysis", None),
}
_SIULY = (
    _GOOGLENET,
    *(
        replace(
            _GOOGLENET,
            name=f"googlenet-{head}",
            summary=f"googlenet's deep features, classified by {method}",
            network=f"googlenet_heads:{head.title()}",
            desktop_only=reason,
        )
        for head, (method, reason) in _HEADS.items()
    ),
)

_WU = tuple(
    _row(
        name,
        summary,
        _cpu(epochs, learning_rate),
        {},
        front_end="waveform",
        network=f"{name}:{network}",
        paper=_paper(30, 1e-4, front_end={"peak_uv": 100.0}),
    )
    for name, network, epochs, learning_rate, summary in (
        ("rae", "Rae", 60, 1e-3, "A recurrent auto-encoder, after Wu et al. (2022)"),
        ("eegnet", "EegNet", 60, 2e-3, "EEGNet, as a baseline of Wu et al. (2022)"),
        ("deepconvnet", "DeepConvNet", 50, 5e-4, "DeepConvNet, as a baseline of Wu et al. (2022)"),
        ("dcnn", "Dcnn", 300, 3e-3, "The DCNN of Oh et al., as a baseline of Wu et al. (2022)"),
    )
)

PAPER_ROWS: tuple[ModelSpec, ...] = (*_ON_SPECTROGRAMS, *_SAEEDI, *_SIULY, *_WU)


def family(name: str) -> str:
    """The row whose trained network this one shares, or else itself."""
    return _GOOGLENET.name if any(row.name == name for row in _SIULY) else name


def external_row(target: str) -> ModelSpec:
    """A user's own ``package.module:Class``, on the waveforms and recipes that EEGNet has."""
    eegnet = next(row for row in _WU if row.name == "eegnet")
    return replace(
        eegnet,
        name=target,
        summary=f"{target} on waveforms",
        network="external:External",
        network_settings={"target": target, "rate_hz": 128},
        rate_hz=128,
        cpu=_cpu(30, 1e-3),
        paper=_paper(30, 1e-4),
    )
