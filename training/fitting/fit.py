"""Everything that is fitted, in one function that is handed training subjects and nothing else."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from scipy.special import expit

from device.arrays import Floats, Ints
from device.verdict.model import Model
from training.fitting import statistics
from training.fitting.calibration import fit_slope
from training.fitting.examples import Examples
from training.fitting.generators.synthesis import Windows, fit_generators
from training.fitting.gradient_descent import TrainingSet, train_network
from training.fitting.settings import Settings
from training.fitting.splits import subject_folds
from training.networks.base import Network
from training.networks.checkpoints import load_checkpoint, save_checkpoint
from training.networks.logistic import Logistic
from training.registry.generator_plans import Plan
from training.registry.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Classifier:
    """A network with its scaler."""

    network: Network
    mean: Floats
    scale: Floats
    record: Mapping[str, Any]  # how many windows it was trained on, and its epochs

    def subject_margin(self, examples: Examples) -> float:
        inputs = (examples.inputs[~examples.altered] - self.mean) / self.scale
        return float(self.network.margins(inputs).mean())


@dataclass(frozen=True, eq=False)
class Fitted:
    """A float network, and all that a bundle will hold around it."""

    model: Model
    network: Network
    record: Mapping[str, Any]

    def save(self, path: Path) -> None:
        settings, arrays = self.model.to_parts()
        state = {
            "model": settings,
            "arrays": {name: torch.from_numpy(array) for name, array in arrays.items()},
            "network": self.network.state_dict(),
            "record": dict(self.record),
        }
        save_checkpoint(state, path)

    @staticmethod
    def load(path: Path, settings: Settings) -> "Fitted":
        state = load_checkpoint(path)
        arrays = {name: tensor.numpy() for name, tensor in state["arrays"].items()}
        model = Model.from_parts(state["model"], arrays)
        network = settings.spec.build(model.front_end.shape, state["record"]["options"])
        network.load_state_dict(state["network"])
        return Fitted(model, network.eval(), state["record"])


def fit(
    examples: Sequence[Examples],
    people: Mapping[str, str],
    settings: Settings,
    seed: int,
    folder: Path | None = None,
    *,
    leaked: Sequence[Examples] | None = None,
) -> Fitted:
    """Fit the scaler, network, calibration and cohort statistics. Checkpoint to ``folder``.

    ``leaked`` is what the generators see instead of ``examples``, in a run that leaks on purpose.
    """
    settings, slope = _choose(examples, people, settings, seed)
    synthetic = _synthesise(leaked, settings, seed, folder) if leaked else None
    classifier = fit_classifier(examples, settings, seed, folder, synthetic=synthetic)
    real = [e.inputs[~e.altered].mean(axis=0) for e in examples]
    model = Model(
        name=settings.model,
        electrodes=settings.electrodes,
        front_end=settings.front_end,
        input_mean=classifier.mean,
        input_scale=classifier.scale,
        input_typical=np.mean(real, axis=0),
        cross_spectrum=np.mean([e.cross_spectrum for e in examples], axis=0, dtype=np.float32),
        class_spectra=statistics.class_spectra(examples),
        familiarity=statistics.familiarity(examples, settings.front_end.window_s),
    )
    record = {
        **classifier.record,
        "options": dict(settings.recipe.options),
        "calibrated": slope is not None,
    }
    return Fitted(replace(model, slope=slope or 1.0), classifier.network, record)


def fit_classifier(
    examples: Sequence[Examples],
    settings: Settings,
    seed: int,
    folder: Path | None = None,
    *,
    synthetic: Windows | None = None,
) -> Classifier:
    """An augmented run fits its generators on ``examples``, unless ``synthetic`` is given."""
    recipe, spec = settings.recipe, settings.spec
    if synthetic is None and settings.augment:
        synthetic = _synthesise(examples, settings, seed, folder)
    inputs = np.concatenate([e.inputs for e in examples])
    labels = np.concatenate([np.full(len(e.inputs), e.subject.label) for e in examples])
    mean, scale = statistics.scaler(inputs, spec.scaling)
    inputs -= mean
    inputs /= scale
    targets = labels.astype(np.float32)
    if recipe.teacher:
        targets += recipe.teacher * (_teacher(examples, labels) - targets)
    n_real = sum(int(np.count_nonzero(~e.altered)) for e in examples)
    per_epoch = epoch_size(examples, settings)
    windows = {"real": n_real, "altered": len(labels) - n_real, "synthetic": 0}
    if synthetic is not None:
        # Only now, so that the scaler and the teacher know recorded windows alone.
        inputs = np.concatenate([inputs, (synthetic.inputs - mean) / scale])
        labels = np.concatenate([labels, synthetic.labels])
        targets = np.concatenate([targets, synthetic.labels.astype(np.float32)])
        windows["synthetic"] = len(synthetic.labels)
        if Plan.from_dict(settings.augment).longer_epochs:
            per_epoch += len(synthetic.labels)

    torch.manual_seed(seed)
    network = spec.build(settings.front_end.shape, recipe.options)
    data = TrainingSet(inputs, labels, targets, per_epoch)
    history = train_network(network, data, recipe, seed, folder and folder / "checkpoint.pt")
    record = {"windows": windows, "epochs": [asdict(epoch) for epoch in history]}
    return Classifier(network, mean, scale, record)


def epoch_size(examples: Sequence[Examples], settings: Settings) -> int:
    """As many windows as fit the recordings end to end."""
    n_real = sum(int(np.count_nonzero(~e.altered)) for e in examples)
    return max(2, round(n_real * min(1, settings.recipe.hop_s / settings.spec.window_s)))


def _synthesise(
    examples: Sequence[Examples], settings: Settings, seed: int, folder: Path | None
) -> Windows:
    counts = Plan.from_dict(settings.augment).counts
    return fit_generators(examples, settings, seed, folder).windows(counts, seed)


def _teacher(examples: Sequence[Examples], labels: Ints) -> Floats:
    """What a cross-spectral model, fitted on the same windows, says of each."""
    features: Floats = np.concatenate([e.cospectra for e in examples])
    mean, scale = statistics.scaler(features, "each")
    features -= mean
    features /= scale
    teacher = Logistic(features.shape[1:])
    train_network(
        teacher, TrainingSet(features, labels, labels.astype(np.float32), 0), Recipe(0), 0
    )
    return expit(teacher.margins(features))


def _choose(
    examples: Sequence[Examples], people: Mapping[str, str], settings: Settings, seed: int
) -> tuple[Settings, float | None]:
    """Pick the network's options and its calibration on folds within the training subjects."""
    recipe = settings.recipe
    by_code = {e.subject.code: e for e in examples}
    labels = {code: e.subject.label for code, e in by_code.items()}
    folds = subject_folds(labels, people, recipe.inner_folds, seed)
    if not folds or any(len({labels[code] for code in fold.train}) < 2 for fold in folds):
        return settings, None
    trials = []
    for candidate in recipe.candidates or [{}]:
        trial = replace(settings, recipe=replace(recipe, options={**recipe.options, **candidate}))
        margins: dict[str, float] = {}
        for fold in folds:
            classifier = fit_classifier([by_code[code] for code in fold.train], trial, seed)
            margins |= {code: classifier.subject_margin(by_code[code]) for code in fold.test}
        slope, loss = fit_slope(
            np.array([[margins[c] for c in labels]]), np.array([*labels.values()])
        )
        trials.append((loss, trial, slope))
    return min(trials, key=lambda entry: entry[0])[1:]
