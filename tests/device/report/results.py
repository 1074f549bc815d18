"""Made-up results, for reports that no short recording would give."""

from dataclasses import replace

import numpy as np

from device.electrodes import MOSCOW
from device.measurement import ElectrodeSummary
from device.result import Explanation, ModelInfo, Region, Result, Stretch
from device.signal.spectra import BANDS

CARD = {
    "summary": "Logistic regression on the cross-spectra of made-up EEG.",
    "warning": None,
    "parameters": 1098,
    "cohort": {"name": "Made-up", "description": "Pink noise.", "controls": 31, "patients": 37},
    "training": {"preset": "cpu", "epochs": 20, "windows": {"real": 3808}},
    "measured": {
        "method": "10 folds by subject",
        "subjects": 68,
        "accuracy": 0.88,
        "auc": 0.94,
        "sensitivity": 0.89,
        "specificity": 0.87,
        "brier": 0.1,
        "window_accuracy": 0.86,
        "coverage": 0.8,
        "verdict_accuracy": 0.93,
        "worst_amplifier_accuracy": None,
        "ppv_at_1_percent": 0.065,
        "intervals": {"accuracy": [0.78, 0.94], "auc": [0.87, 0.99]},
    },
}

SIXTY_FOUR = (
    *("Fp1", "Fpz", "Fp2", "AF7", "AF3", "AFz", "AF4", "AF8"),
    *(f"{row}{n}" for row in ("F", "FC", "C", "CP", "P") for n in "531z246"),
    *(f"{row}{n}" for row in ("F", "FT", "T", "TP", "P") for n in "78"),
    *("P9", "P10", "PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2", "Iz"),
)


def explanation(electrodes=MOSCOW, bands=BANDS, *, seed=0, spread=0.04, **planted):
    """Small random weights, but for those given as ``O2_alpha=-0.5``."""
    rng = np.random.default_rng(seed)
    regions = [
        Region(name, band, (low, high), planted.get(f"{name}_{band}", rng.normal(0, spread)))
        for name in electrodes
        for band, low, high in bands
    ]
    return Explanation(tuple(sorted(regions, key=lambda r: -abs(r.weight))), 0.71, 320)


def timeline(seconds, *, step=1, rejected=(), missing=()):
    rng = np.random.default_rng(0)
    return tuple(
        Stretch(s, s + step, None, "blink")
        if s in rejected
        else Stretch(s, s + step, rng.beta(14, 2), None)
        for s in range(0, seconds - 4, step)
        if s not in missing
    )


def result(sites=MOSCOW, bands=BANDS, *, model=None, **changes):
    """A schizophrenia-like minute. ``model`` holds changes to its ``ModelInfo``."""
    cohort = {
        "control": explanation(sites, bands, seed=1, F4_theta=-0.3),
        "schizophrenia": explanation(sites, bands, seed=2, F4_theta=0.3),
    }
    info = ModelInfo("tiny", "0123abcd" * 8, "onnx", "CPUExecutionProvider", sites, CARD, cohort)
    whole = Result(
        source="rest.edf",
        model=replace(info, **model or {}),
        verdict="schizophrenia-like",
        probability=0.88,
        reasons=(),
        warnings=(),
        windows_used=56,
        windows_rejected=0,
        duration_s=60.0,
        clean_s=60.0,
        electrodes=dict.fromkeys(sites, ElectrodeSummary(1.0, None)),
        timeline=timeline(60),
        explanation=explanation(sites, bands, F4_theta=0.5, C3_delta=0.3, O2_alpha=-0.4),
    )
    return replace(whole, **changes)
