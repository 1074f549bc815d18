"""The cohort's LIME summary for each class, which reports show beside a recording's own."""

from device.explain import explain
from device.result import Explanation
from device.signal.quality import assess
from device.verdict.model import CLASSES, Model, Predict
from training.cohorts.segments import read_segments, windows
from training.fitting.run_folder import Run

_WINDOWS_PER_CLASS = 256
_SAMPLES_PER_WINDOW = 8
_SECONDS_PER_SUBJECT = 120


def explain_cohort(run: Run, model: Model, predict: Predict) -> dict[str, Explanation]:
    recipe, front_end = run.settings.recipe, model.front_end
    seconds, hop_s = (
        recipe.max_seconds or _SECONDS_PER_SUBJECT,
        max(recipe.hop_s, front_end.window_s),
    )
    summaries = {}
    for label, name in enumerate(CLASSES):
        members = [s for s in run.subjects.values() if s.label == label]
        chosen = []
        for subject in members:
            segments = read_segments(subject, model.electrodes, model.name, seconds)
            clean = [w for w in windows(segments, front_end, hop_s) if not assess(w).bad]
            share = max(1, _WINDOWS_PER_CLASS // len(members))
            chosen += clean[:: max(1, len(clean) // share)][:share]
        if chosen:
            summaries[name] = explain(model, predict, chosen, samples=_samples(len(chosen)))
    return summaries


def _samples(n_windows: int) -> int | None:
    """More than one recording gets, where there are the windows to spread them over."""
    return _SAMPLES_PER_WINDOW * n_windows if n_windows >= _WINDOWS_PER_CLASS // 2 else None
