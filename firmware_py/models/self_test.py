"""What a model must do on this machine before it may screen anyone."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from device import Screener, electrodes
from device.backends import open_backend
from device.bundle import Bundle, catalog
from device.errors import InputError
from device.report import render_report
from device.result import ModelInfo
from device.simulate import simulate
from device.verdict.model import Model
from firmware_py.config import ModelConfig

_SECONDS = 30
_PROBES = 4


def open_screener(model: str | Path | None, config: ModelConfig) -> Screener:
    return Screener(
        model, backend=config.backend, explain=config.explain, trust_model=config.trust_model
    )


def simulator(model: str | Path | None) -> Model:
    """What to simulate EEG from for this model: itself, unless it is a reference alone."""
    bundle = catalog.find_any(model or catalog.DEFAULTS[0])
    return bundle.model if isinstance(bundle, Bundle) else simulator(None)


def self_test(
    model: str | Path | None, config: ModelConfig, channels: Sequence[str] | None
) -> ModelInfo:
    """Take the model from its file to a report, on simulated EEG. It says nothing of accuracy."""
    model = model or catalog.default_for(channels or electrodes.MOSCOW).name
    bundle, like = catalog.find_any(model), simulator(model)
    failed = f"{bundle.name} failed its self-test"
    screener = open_screener(model, config)
    if channels:
        screener.start(channels, like.front_end.rate_hz, source="The amplifier")
    if isinstance(bundle, Bundle):
        shape = like.front_end.shape
        probes = np.random.default_rng(0).standard_normal((_PROBES, *shape), dtype=np.float32)
        margins = open_backend(bundle.graphs, config.backend, shape=shape)(probes)
        if not np.isfinite(margins).all():
            raise InputError(f"{failed}: its output is not finite.")

    exam = screener.start(like.electrodes, like.front_end.rate_hz, origin="simulated")
    scores = exam.push(simulate(like, _SECONDS))
    result = exam.finish()
    if isinstance(bundle, Bundle):
        if result.probability is None or not 0 <= result.probability <= 1:
            raise InputError(f"{failed}: it gives no probability for EEG like its own cohort's.")
        if np.ptp(margins) == 0 and len({score.probability for score in scores} - {None}) == 1:
            raise InputError(f"{failed}: its graph gives the same answer to every input.")
    render_report(result)
    return result.model
