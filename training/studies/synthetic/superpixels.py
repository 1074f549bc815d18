"""LIME on superpixels of the network's input: Figures 11 to 14 of Saadatinia et al. (2024)."""

import io
from collections.abc import Callable
from contextlib import redirect_stderr

import numpy as np
from lime.lime_image import LimeImageExplainer
from skimage.segmentation import quickshift

from device.arrays import Floats, Ints


def heat_map(
    image: Floats, margins: Callable[[Floats], Floats], label: int, perturbations: int, seed: int
) -> Floats:
    """Each pixel of ``image`` (size, size) with its superpixel's weight toward ``label``.

    A hidden superpixel takes its own mean, as by ``lime``'s default. The weights are log-odds:
    the probabilities of a network that fits its training set are too near 0 and 1 to move.
    """

    def log_odds(images: Floats) -> Floats:
        return margins(np.ascontiguousarray(images[:, None, :, :, 0]))[:, None] * (2 * label - 1)

    explainer = LimeImageExplainer(feature_selection="none", random_state=seed)
    with redirect_stderr(io.StringIO()):  # its progress bar cannot be turned off
        explanation = explainer.explain_instance(
            image,
            log_odds,
            labels=(0,),
            top_labels=None,
            num_samples=perturbations,
            batch_size=32,
            segmentation_fn=_superpixels,
        )
    weights = np.array([weight for _, weight in sorted(explanation.local_exp[0])], np.float32)
    return weights[explanation.segments]


def mean_of_strongest(heat_maps: Floats) -> Floats:
    """Keep each map's strongest superpixel, zero the rest, and average."""
    strongest = heat_maps == heat_maps.max(axis=(1, 2), keepdims=True)
    return np.where(strongest, heat_maps, 0).mean(axis=0)


def _superpixels(image: Floats) -> Ints:
    """``lime``'s own choice and settings, which expect values from 0 to 1."""
    unit = (image - image.min()) / max(np.ptp(image), 1e-9)
    return quickshift(unit.astype(np.float64), kernel_size=4, max_dist=200, ratio=0.2, rng=0)
