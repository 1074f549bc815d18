"""LIME (Ribeiro et al. 2016) over electrodes and bands, for many windows in one fit."""

from collections.abc import Sequence

import numpy as np

from device.arrays import Ints
from device.errors import InputError
from device.explain.design import block_size, orthogonal_signs
from device.explain.fit import fit
from device.explain.probe import probe, usable_cores
from device.result import Explanation, Region
from device.signal.window import Window
from device.verdict.model import Model, Predict

_NETWORK_SAMPLES = 336  # three masks and their complements on each of a minute's 56 windows
_MOST_VECTOR_SAMPLES = 9000
_SPARE_MASKS = 8  # beyond one for each region, to measure the fit with


def explain(
    model: Model,
    predict: Predict,
    windows: Sequence[Window],
    *,
    seed: int = 0,
    samples: int | None = None,
    threads: int | None = None,
) -> Explanation:
    """What each electrode and band adds to the calibrated log-odds, on average over ``windows``.

    Parameters
    ----------
    samples
        Model calls, rounded up to a whole orthogonal design. The default suits one recording.
    threads
        By default every core, where that pays. The answer is the same for any number.
    """
    if not len(windows):
        raise InputError("There is no usable window to explain.")
    bands = model.front_end.bands
    regions = [(name, band) for name in model.electrodes for band in bands]
    # A model of a feature vector answers in microseconds, so threads would only queue for the
    # interpreter, and each window can have a whole block of masks. That is exact if it is linear.
    quick = len(model.front_end.shape) == 1
    if samples is None and quick:
        block = 2 * block_size(len(regions))
        samples = block * min(len(windows), _MOST_VECTOR_SAMPLES // block)
    elif samples is None:
        samples = max(_NETWORK_SAMPLES, 7 * len(regions) // 2)

    n_masks = max((samples + 1) // 2, len(regions) + _SPARE_MASKS)
    signs = orthogonal_signs(n_masks, len(regions), np.random.default_rng(seed))
    owners = _spread(len(signs), len(windows))
    threads = threads or (1 if quick else usable_cores())
    log_odds = probe(model, predict, windows, owners, signs, threads)
    weights, r2 = fit(signs, log_odds, owners, len(bands))

    found = [
        Region(name, band, (low, high), weight)
        for (name, (band, low, high)), weight in zip(regions, weights.tolist(), strict=True)
    ]
    found.sort(key=lambda region: -abs(region.weight))
    return Explanation(tuple(found), r2, log_odds.size)


def _spread(n_masks: int, n_windows: int) -> Ints:
    """Each mask's window: evenly, and at least two to a window, which the R2 needs."""
    used = min(n_windows, n_masks // 2)
    chosen = (2 * np.arange(used) + 1) * n_windows // (2 * used)
    return chosen[np.arange(n_masks) * used // n_masks]
