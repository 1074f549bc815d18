"""Judge the generators on one fold, and write ``report.html`` and ``summary.json``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from device.arrays import Floats
from device.atomic_write import write_atomically
from device.errors import InputError
from device.result import NOTICE
from device.verdict.model import CLASSES
from training import progress
from training.evaluation.report import TEMPLATES
from training.fitting.generators.learning import learn
from training.fitting.generators.synthesis import Generators, spectrograms_of
from training.fitting.run_folder import Run
from training.fitting.settings import make_settings
from training.fitting.splits import LEAK_WARNING
from training.registry.generator_plans import GENERATORS, augmentation
from training.registry.rows import find_model
from training.studies.synthetic import figures, likeness, trials
from training.studies.synthetic.embedding import Autoencoder, points
from training.studies.synthetic.figures import ByClass, embed
from training.studies.synthetic.study import REAL, Study
from training.studies.synthetic.superpixels import heat_map

_Step = Callable[[Any], Any]  # counts a step as done, and hands back its outcome

_LABELS = (0, 1)
_MOST_COMPARED = 1000  # windows of a class, in the checks for copies and collapse


def start_study(
    cohort: Path,
    out: Path,
    model: str = "cnn-paper",
    *,
    preset: str = "cpu",
    split: str = "window",
    generator_epochs: int | None = None,
    **options: Any,
) -> Study:
    """Begin in ``out``, or take up what is there. ``options`` are those of ``make_settings``."""
    spec = find_model(model)
    plans = {name: augmentation(spec, preset, name, epochs=generator_epochs) for name in GENERATORS}
    settings = make_settings(cohort, model, preset=preset, split=split, augment=plans, **options)
    study = Study(Run.create(out, settings))
    if len({e.subject.label for e in study.test}) < 2:
        raise InputError(f"{cohort} is too small to hold out both classes. Try --split window.")
    return study


def judge(
    study: Study, names: Sequence[str] = tuple(GENERATORS), *, sweep: bool = True
) -> dict[str, Any]:
    """Do whatever the study's folder does not hold yet, and return the summary."""
    names = [name for name in GENERATORS if name in names]
    # For each generator: its own fit, a classifier on it alone, and the sweep's. Then the
    # classifier on real windows, and the figures.
    steps = len(names) * (2 + (len(study.effort.sweep) if sweep else 0)) + 2
    with progress.stage("Judging", steps, mixed=True) as advance:

        def step(outcome: Any) -> Any:
            advance()
            return outcome

        return step(_judge(study, names, sweep, step))


def _judge(study: Study, names: Sequence[str], sweep: bool, step: _Step) -> dict[str, Any]:
    run, settings = study.run, study.run.settings
    generators = {name: step(study.generators(name)) for name in names}
    real = [spectrograms_of(study.train, label) for label in _LABELS]
    held_out = [spectrograms_of(study.test, label) for label in _LABELS]
    samples = {REAL: [study.some(images, _MOST_COMPARED) for images in real]}
    for name, each in generators.items():
        samples[name] = [each.spectrograms(n, len(samples[REAL][n]), study.seed) for n in _LABELS]
    near = {
        source: list(map(likeness.neighbours, held_out if source == REAL else by_class, real))
        for source, by_class in samples.items()
    }
    summary = {
        "model": settings.model,
        "preset": settings.preset,
        "split": settings.split,
        "warning": LEAK_WARNING if settings.split == "window" else None,
        "windows": {"real": sum(map(len, real)), "held_out": sum(map(len, held_out))},
        REAL: {
            **step(trials.real_on(study, study.test_windows)),
            "classes": dict(zip(CLASSES, map(_copies, near[REAL]), strict=True)),
        },
        "generators": {
            name: {
                **_by_classifiers(study, name, each, sweep, step),
                "classes": _by_class(each, samples[name], samples[REAL], near[name]),
            }
            for name, each in generators.items()
        },
        "notice": NOTICE,
    }

    canvas = figures.Canvas(settings)
    pairs = {name: list(map(_closest, samples[name], real, near[name])) for name in generators}
    unseen = samples | {REAL: [study.some(images, _MOST_COMPARED) for images in held_out]}
    explained = {source: _explained(study, source, images) for source, images in unseen.items()}
    drawn = {
        "samples": figures.side_by_side(canvas, samples),
        "closest": figures.closest_pairs(canvas, pairs),
        "tsne": figures.scatter(_mapped(study, samples, real)),
        "lime": figures.single_heat_maps(canvas, explained),
        "strongest": figures.strongest_superpixels(canvas, explained),
    }
    page = TEMPLATES.get_template("synthetic.html").render(
        summary=summary,
        cohort=Path(settings.cohort).name,
        effort=study.effort,
        names=GENERATORS,
        copy_ratio=likeness.COPY_RATIO,
        images={
            k: embed(figure, run.folder / "figures" / f"{k}.png") for k, figure in drawn.items()
        },
    )
    write_atomically(run.folder / "report.html", page.encode())
    run.write_json("summary.json", summary)
    return summary


def _by_classifiers(
    study: Study, name: str, each: Generators, sweep: bool, step: _Step
) -> dict[str, Any]:
    return {
        "train_synthetic_test_real": step(trials.synthetic_on_real(study, name, each)),
        "train_real_test_synthetic": trials.real_on(
            study, each.windows([study.effort.tested_on] * 2, study.seed)
        ),
        "sweep": [
            {"added": list(counts), **step(trials.augmented_on_real(study, name, each, counts))}
            for counts in (study.effort.sweep if sweep else ())
        ],
    }


def _by_class(
    each: Generators, synthetic: ByClass, real: ByClass, near: Sequence[likeness.Neighbours]
) -> dict[str, Any]:
    rows = {}
    for label, history in enumerate(each.histories):
        variety = likeness.variety(synthetic[label], real[label])
        rows[CLASSES[label]] = {
            **_copies(near[label]),
            **asdict(variety),
            "collapsed": variety.collapsed,
            "epochs": len(history),
            "seconds": sum(epoch["seconds"] for epoch in history),
            "losses": {name: value for name, value in history[-1].items() if name != "seconds"},
        }
    return rows


def _copies(near: likeness.Neighbours) -> dict[str, float]:
    least = float(near.ratios.min())
    return {"checked": len(near.ratios), "copies": near.copies, "least_ratio": least}


def _closest(synthetic: Floats, real: Floats, near: likeness.Neighbours) -> tuple[Floats, Floats]:
    index = near.ratios.argmin()
    return synthetic[index], real[near.nearest[index]]


def _mapped(study: Study, samples: Mapping[str, ByClass], real: ByClass) -> dict[str, ByClass]:
    def compute() -> dict[str, Floats]:
        path, effort = study.run.folder / "generators" / "autoencoder.pt", study.effort
        network, _ = learn(Autoencoder, np.concatenate(real), effort.autoencoder, study.seed, path)
        groups = {f"{s}-{n}": samples[s][n][: effort.mapped] for s in samples for n in _LABELS}
        return points(network, groups, study.seed)

    kept = study.kept("-".join(["tsne", *samples]), compute)
    return {source: [kept[f"{source}-{label}"] for label in _LABELS] for source in samples}


def _explained(study: Study, source: str, images: ByClass) -> list[dict[str, Floats]]:
    """By class: the real-trained classifier's heat ``maps``, and the ``first`` image explained."""
    fitted, effort = study.classifier, study.effort
    resize: Callable[[Floats], Floats] = fitted.model.front_end.resize  # type: ignore[attr-defined]

    def margins(inputs: Floats) -> Floats:
        return fitted.network.margins(fitted.model.scale(inputs))

    def compute(label: int) -> dict[str, Any]:
        inputs = resize(images[label][: effort.explained])
        maps = [heat_map(x, margins, label, effort.perturbations, study.seed) for x in inputs]
        return {"first": inputs[0], "maps": maps}

    return [study.kept(f"lime-{source}-{CLASSES[n]}", partial(compute, n)) for n in _LABELS]
