"""One fold of a run, laid out for judging: what may be fitted on, and what is held out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import torch

from device.arrays import Floats
from training.fitting.examples import Examples
from training.fitting.fit import fit
from training.fitting.fitted import Fitted
from training.fitting.generators.learning import load_versioned, save_versioned
from training.fitting.generators.synthesis import Generators, Windows, fit_generators
from training.fitting.run_folder import Run
from training.fitting.settings import Settings
from training.studies.synthetic.effort import EFFORTS, Effort

REAL = "real"


@dataclass(frozen=True)
class Study:
    """``run.settings.augment`` holds a plan for each generator, by its name."""

    run: Run

    @property
    def effort(self) -> Effort:
        return EFFORTS[self.run.settings.preset]

    @property
    def seed(self) -> int:
        """That of ``evaluate``, so that the generators judged are the ones it would use."""
        return self.run.settings.seed_for("fit", self.run.folds[0].name)

    def settings(self, source: str) -> Settings:
        settings = self.run.settings
        return replace(settings, augment={} if source == REAL else settings.augment[source])

    @cached_property
    def train(self) -> list[Examples]:
        return self.run.training_examples(self.run.folds[0])

    @cached_property
    def test(self) -> list[Examples]:
        fold = self.run.folds[0]
        examples = self.run.examples_of(fold.test)
        if (starts := fold.test_starts_s) is None:
            return examples
        return [e.without(set(e.start_s) - set(starts[e.subject.code])) for e in examples]

    @cached_property
    def test_windows(self) -> Windows:
        inputs = [e.inputs[~e.altered] for e in self.test]
        labels = np.repeat([e.subject.label for e in self.test], [len(own) for own in inputs])
        return Windows(np.concatenate(inputs), labels)

    @cached_property
    def classifier(self) -> Fitted:
        """Trained on recorded windows alone."""
        path, settings = self.run.model_path(REAL), self.settings(REAL)
        if not path.exists():
            fit(self.train, self.run.people, settings, self.seed, path.parent).save(path)
            path.with_name("checkpoint.pt").unlink(missing_ok=True)
        return Fitted.load(path, settings)

    def generators(self, name: str) -> Generators:
        folder = self.run.folder / "generators"
        return fit_generators(self.train, self.settings(name), self.seed, folder)

    def kept(self, name: str, compute: Callable[[], Mapping[str, Any]]) -> dict[str, Floats]:
        """Named arrays, computed only if the run does not hold them yet."""
        path = self.run.folder / "results" / f"{name}.pt"
        if not path.exists():
            save_versioned({k: torch.tensor(np.asarray(v)) for k, v in compute().items()}, path)
        return {key: tensor.numpy() for key, tensor in load_versioned(path).items()}

    def some(self, images: Floats, count: int) -> Floats:
        """At most ``count``, at random, as windows lie in the order of their subjects."""
        return images[np.random.default_rng(self.seed).permutation(len(images))[:count]]
