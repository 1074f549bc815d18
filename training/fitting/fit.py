"""Everything that is fitted, in one function that is handed training subjects and nothing else."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from device.arrays import Floats
from device.verdict.model import Model
from training.fitting import statistics
from training.fitting.examples import Examples
from training.fitting.fitted import Fitted
from training.fitting.settings import Settings
from training.fitting.splits import subject_folds
from training.networks.calibration import fit_slope
from training.networks.interface import Predictor, TrainingSet
from training.networks.linear import Linear
from training.registry.generator_plans import Plan

if TYPE_CHECKING:
    from training.fitting.generators.synthesis import Windows


@dataclass(frozen=True, eq=False)
class Classifier:
    """A network with its scaler."""

    network: Predictor
    mean: Floats
    scale: Floats
    record: Mapping[str, Any]  # how many windows it was trained on, and its epochs

    def subject_margin(self, examples: Examples) -> float:
        inputs = (examples.inputs[~examples.altered] - self.mean) / self.scale
        return float(self.network.margins(inputs).mean())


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
    classifier = fit_classifier(
        examples, settings, seed, folder, synthetic=synthetic, people=people
    )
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
    network = classifier.network
    record = {
        **classifier.record,
        "options": dict(settings.recipe.options),
        "calibrated": slope is not None or (isinstance(network, Linear) and network.calibrated),
    }
    return Fitted(replace(model, slope=slope or 1.0), network, record)


def fit_classifier(
    examples: Sequence[Examples],
    settings: Settings,
    seed: int,
    folder: Path | None = None,
    *,
    synthetic: "Windows | None" = None,
    people: Mapping[str, str] | None = None,
) -> Classifier:
    """An augmented run fits its generators on ``examples``, unless ``synthetic`` is given.

    ``people`` joins subjects who may be one person.
    """
    recipe, spec = settings.recipe, settings.spec
    if synthetic is None and settings.augment:
        synthetic = _synthesise(examples, settings, seed, folder)
    inputs, counts = np.concatenate([e.inputs for e in examples]), [len(e.inputs) for e in examples]
    labels = np.repeat([e.subject.label for e in examples], counts)
    keys = [(people or {}).get(e.subject.code, e.subject.code) for e in examples]
    owners = np.repeat(np.unique(keys, return_inverse=True)[1], counts)
    mean, scale = statistics.scaler(inputs, spec.scaling)
    inputs -= mean
    inputs /= scale
    per_epoch = epoch_size(examples, settings)
    data = TrainingSet(inputs, labels, labels.astype(np.float32), per_epoch, owners, scale)
    n_real = sum(int(np.count_nonzero(~e.altered)) for e in examples)
    windows = {"real": n_real, "altered": len(labels) - n_real, "synthetic": 0}
    if spec.linear:
        linear = spec.build_linear(settings.front_end.shape, recipe.options)
        record = linear.fit(data, recipe.balanced)
        return Classifier(linear, mean, scale, {"windows": windows, "epochs": [], **record})

    from training.fitting.deep import taught, train_deep

    if recipe.teacher:
        data = taught(data, examples, settings)
        scale = scale if data.scale is None else data.scale
    if synthetic is not None:
        # Only now, so that the scaler and the teacher know recorded windows alone.
        windows["synthetic"] = added = len(synthetic.labels)
        data = TrainingSet(
            np.concatenate([data.inputs, (synthetic.inputs - mean) / scale]),
            np.concatenate([labels, synthetic.labels]),
            np.concatenate([data.targets, synthetic.labels.astype(np.float32)]),
            per_epoch + added * Plan.from_dict(settings.augment).longer_epochs,
        )
    network, record = train_deep(data, settings, seed, folder)
    return Classifier(network, mean, scale, {"windows": windows, **record})


def epoch_size(examples: Sequence[Examples], settings: Settings) -> int:
    """As many windows as fit the recordings end to end."""
    n_real = sum(int(np.count_nonzero(~e.altered)) for e in examples)
    return max(2, round(n_real * min(1, settings.recipe.hop_s / settings.spec.window_s)))


def _synthesise(
    examples: Sequence[Examples], settings: Settings, seed: int, folder: Path | None
) -> "Windows":
    from training.fitting.generators.synthesis import fit_generators

    counts = Plan.from_dict(settings.augment).counts
    return fit_generators(examples, settings, seed, folder).windows(counts, seed)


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
