"""Antialiased bilinear resizing as a matrix."""

from functools import cache

import numpy as np

from device.arrays import Floats


@cache
def resize_matrix(n_in: int, n_out: int) -> Floats:
    """Shape (n_out, n_in): a triangle filter, widened when it shrinks, as Pillow's is."""
    scale = n_in / n_out
    centres = (np.arange(n_out) + 0.5) * scale
    distance = np.abs(np.arange(n_in) + 0.5 - centres[:, None]) / max(scale, 1.0)
    weights = np.maximum(1 - distance, 0)
    # By columns: a product with its transpose is then the quick kind.
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32, order="F")


@cache
def _blocks(n_in: int, n_out: int) -> list[tuple[slice, Floats]]:
    """The matrix is zero but for a band, so each group of its rows needs few of the inputs."""
    blocks = []
    for rows in np.array_split(resize_matrix(n_in, n_out), min(n_out, 4)):
        used = np.flatnonzero(rows.any(axis=0))
        inputs = slice(used[0], used[-1] + 1)
        blocks.append((inputs, rows[:, inputs].copy()))
    return blocks


def resize_rows(images: Floats, n_out: int) -> Floats:
    """``resize_matrix(n_rows, n_out) @ images``, for about a quarter of the products."""
    blocks = _blocks(images.shape[-2], n_out)
    return np.concatenate([rows @ images[..., inputs, :] for inputs, rows in blocks], axis=-2)
