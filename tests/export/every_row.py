"""The one test of every registry row. Its rows are dealt among files, which run side by side."""

import gc

import numpy as np
import pytest

from device import Screener
from device.electrodes import MOSCOW
from device.errors import InputError
from export import cohort_summary
from export.pipeline import export_run
from tests.eeg import fake_eeg, write_cohort, write_eea
from training.cohorts.segments import Segment, windows
from training.evaluation.cross_validation import train
from training.fitting.run_folder import Run
from training.fitting.settings import make_settings
from training.registry.rows import MODELS

_HANDS = 3


def rows(hand):
    return pytest.mark.parametrize("name", list(MODELS)[hand::_HANDS])


def take_through(name, folder, monkeypatch):
    gc.disable()  # tracing makes millions of objects, and going over them is a tenth of the time
    try:
        _take_through(name, folder, monkeypatch)
    finally:
        gc.enable()


def _take_through(name, folder, monkeypatch):
    cohort = write_cohort(folder / "lab", subjects=4, seconds=24)
    # LIME's cost grows with the electrodes, and nothing else here depends on how many there are.
    few = None if MODELS[name].electrodes else ("F3", "F4", "O1")
    settings = make_settings(cohort, name, preset="smoke", folds=0, hop_s=6, electrodes=few)
    run = Run.create(folder / "run", settings)
    train(run)

    fitted = Run.open(run.folder).fitted(run.final)
    model, samples = fitted.model, fake_eeg(8, seed=99, theta=3)
    own = samples[[MOSCOW.index(electrode) for electrode in model.electrodes]]
    inputs = [model.front_end(w) for w in windows([Segment(own, 128)], model.front_end, 1)]
    margins = fitted.network.margins(model.scale(np.stack(inputs)))
    assert margins.shape == (len(inputs),)
    assert np.isfinite(margins).all()
    assert np.abs(margins).max() > 0

    bundle = folder / "lab.szm"
    if reason := MODELS[name].desktop_only:
        with pytest.raises(InputError, match=f"cannot go to the device: {reason}"):
            export_run(run.folder, bundle)
        assert not bundle.exists()
        return
    monkeypatch.setattr(cohort_summary, "_samples", lambda _n_windows: 1)  # the fewest there can be
    export_run(run.folder, bundle)
    person = write_eea(folder / "new.eea", samples)
    for backend in ("onnx", "tflite"):
        result = Screener(bundle, backend=backend, explain=False).diagnose(person)
        assert result.windows_used == len(margins)
        assert result.probability == pytest.approx(model.probability(margins.mean()), abs=0.05)
