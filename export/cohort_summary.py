"""The cohort's LIME summary for each class, which reports show beside a recording's own."""

from device.explain import explain
from device.result import Explanation
from device.signal.quality import assess
from device.signal.window import Window
from device.verdict.model import CLASSES, Model, Predict
from training.cohorts.segments import read_segments, windows
from training.fitting.run_folder import Run

_WINDOWS_PER_CLASS = 256
_SUBJECTS_PER_CLASS = 64
_SAMPLES_PER_WINDOW = 8
_SECONDS_PER_SUBJECT = 120


def explain_cohort(run: Run, model: Model, predict: Predict) -> dict[str, Explanation]:
    jobs = []
    for label in range(len(CLASSES)):
        members = [code for code, own in run.trainable.items() if own == label]
        members = members[:: -(-len(members) // _SUBJECTS_PER_CLASS)]
        jobs += [(code, _WINDOWS_PER_CLASS // len(members)) for code in members]
    chosen: dict[str, list[Window]] = {name: [] for name in CLASSES}
    for (code, _), own in zip(jobs, run.each("Explaining", _some_windows, jobs), strict=True):
        chosen[CLASSES[run.labels[code]]] += own
    return {
        name: explain(model, predict, own, samples=_samples(len(own)))
        for name, own in chosen.items()
        if own
    }


def _some_windows(run: Run, job: tuple[str, int]) -> list[Window]:
    (code, share), settings = job, run.settings
    recipe, front_end = settings.recipe, settings.front_end
    seconds = min(recipe.max_seconds or _SECONDS_PER_SUBJECT, _SECONDS_PER_SUBJECT)
    segments = read_segments(run.subjects[code], settings.electrodes, settings.model, seconds)
    cut = windows(segments, front_end, max(recipe.hop_s, front_end.window_s))
    clean = [window for window in cut if not assess(window).bad]
    # Without the spectra that are cached on them.
    return [
        Window(window.microvolts, window.rate_hz, window.start_s)
        for window in clean[:: max(1, len(clean) // share)][:share]
    ]


def _samples(n_windows: int) -> int | None:
    """More than one recording gets, where there are the windows to spread them over."""
    return _SAMPLES_PER_WINDOW * n_windows if n_windows >= _WINDOWS_PER_CLASS // 2 else None
