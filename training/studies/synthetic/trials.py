"""Judge synthetic windows by classifiers: Tables 5 and 6 of Saadatinia et al. (2024)."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from scipy.special import log_expit

from device.arrays import Floats
from training.fitting import statistics
from training.fitting.fit import Classifier, epoch_size, fit_classifier
from training.fitting.generators.synthesis import Generators, Windows
from training.fitting.gradient_descent import TrainingSet, train_network
from training.registry.generator_plans import Plan
from training.studies.synthetic.study import Study

Outcome = dict[str, float]  # accuracy and cross-entropy, by window


def real_on(study: Study, windows: Windows) -> Outcome:
    """Train on real, test on ``windows``."""
    fitted = study.classifier
    return _outcome(fitted.network.margins(fitted.model.scale(windows.inputs)), windows)


def synthetic_on_real(study: Study, name: str, generators: Generators) -> Outcome:
    """Train on synthetic, test on real. Not even the scaler sees a recorded window."""
    settings, seed = study.settings(name), study.seed

    def train(folder: Path) -> Classifier:
        windows = generators.windows([study.effort.trained_on] * 2, seed)
        inputs, labels = windows.inputs, windows.labels
        mean, scale = statistics.scaler(inputs, settings.spec.scaling)
        longer = Plan.from_dict(settings.augment).longer_epochs
        per_epoch = len(labels) if longer else epoch_size(study.train, settings)
        data = TrainingSet((inputs - mean) / scale, labels, labels.astype(np.float32), per_epoch)
        torch.manual_seed(seed)
        network = settings.spec.build(settings.front_end.shape, settings.recipe.options)
        train_network(network, data, settings.recipe, seed, folder / "checkpoint.pt")
        return Classifier(network, mean, scale, {})

    return _trial(study, f"{name}-alone", train)


def augmented_on_real(
    study: Study, name: str, generators: Generators, counts: tuple[int, int]
) -> Outcome:
    settings = study.settings(name)
    if rate := study.effort.sweep_learning_rate:
        settings = replace(settings, recipe=replace(settings.recipe, learning_rate=rate))

    def train(folder: Path) -> Classifier:
        synthetic = generators.windows(counts, study.seed)
        return fit_classifier(study.train, settings, study.seed, folder, synthetic=synthetic)

    return _trial(study, f"{name}-added-{counts[0]}-{counts[1]}", train)


def _trial(study: Study, name: str, train: Callable[[Path], Classifier]) -> Outcome:
    def compute() -> dict[str, Floats]:
        classifier = train(folder)
        inputs = (study.test_windows.inputs - classifier.mean) / classifier.scale
        return {"margins": classifier.network.margins(inputs)}

    folder = study.run.model_path(name).parent
    margins = study.kept(name, compute)["margins"]
    shutil.rmtree(folder, ignore_errors=True)  # its checkpoint
    return _outcome(margins, study.test_windows)


def _outcome(margins: Floats, windows: Windows) -> Outcome:
    return {
        "accuracy": float(np.mean((margins > 0) == windows.labels)),
        "loss": float(-log_expit(margins * (2 * windows.labels - 1)).mean()),
    }
