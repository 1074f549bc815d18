"""What a model must do on this machine before it may screen anyone."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from device import Screener, electrodes
from device.backends import open_backend
from device.bundle import catalog
from device.errors import InputError
from device.report import render_report
from device.result import ModelInfo
from device.simulate import simulate
from firmware_py.config import ModelConfig

_SECONDS = 30
_PROBES = 4


def self_test(
    model: str | Path | None, config: ModelConfig, channels: Sequence[str] | None
) -> ModelInfo:
    """Take the model from its file to a report, on simulated EEG. It says nothing of accuracy."""
    if model is None:
        bundle = catalog.default_for(channels or electrodes.MOSCOW)
        model = bundle.model.name
    else:
        bundle = catalog.find_bundle(model)
    own = bundle.model
    if channels:
        electrodes.match(channels, own.electrodes, source="The amplifier", model=own.name)

    shape = own.front_end.shape
    probes = np.random.default_rng(0).standard_normal((_PROBES, *shape), dtype=np.float32)
    margins = open_backend(bundle.graphs, config.backend, shape=shape)(probes)
    failed = f"{own.name} failed its self-test"
    if not np.isfinite(margins).all():
        raise InputError(f"{failed}: its output is not finite.")

    screener = Screener(model, backend=config.backend, explain=config.explain)
    exam = screener.start(own.electrodes, own.front_end.rate_hz)
    scores = exam.push(simulate(own, _SECONDS))
    result = exam.finish()
    if result.probability is None or not 0 <= result.probability <= 1:
        raise InputError(f"{failed}: it gives no probability for EEG like its own cohort's.")
    if np.ptp(margins) == 0 and len({score.probability for score in scores} - {None}) == 1:
        raise InputError(f"{failed}: its graph gives the same answer to every input.")
    render_report(result)
    return result.model
