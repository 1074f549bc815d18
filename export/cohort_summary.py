"""The cohort's LIME summary for each class, which reports show beside a recording's own."""

from device.explain import explain
from device.result import Explanation
from device.verdict.model import CLASSES, Model, Predict
from training.fitting.population import SPECIMENS_PER_CLASS
from training.fitting.run_folder import Run

_SAMPLES_PER_WINDOW = 8


def explain_cohort(run: Run, model: Model, predict: Predict) -> dict[str, Explanation]:
    summaries = {}
    for label, name in enumerate(CLASSES):
        members = [e for e in run.examples.values() if e.subject.label == label]
        if chosen := [window for e in members for window in e.specimens]:
            summaries[name] = explain(model, predict, chosen, samples=_samples(len(chosen)))
    return summaries


def _samples(n_windows: int) -> int | None:
    """More than one recording gets, where there are the windows to spread them over."""
    return _SAMPLES_PER_WINDOW * n_windows if n_windows >= SPECIMENS_PER_CLASS // 2 else None
