"""Which electrodes and rhythms lie behind a probability. See docs/explanations.md."""

from collections.abc import Sequence

from device.backends import Backend
from device.bundle import Bundle
from device.explain import cache
from device.explain.summary import explain
from device.result import Explanation
from device.signal.window import Window

__all__ = ["explain", "explain_recording"]


def explain_recording(
    bundle: Bundle,
    backend: Backend,
    windows: Sequence[Window],
    *,
    seed: int = 0,
    samples: int | None = None,
) -> Explanation:
    """``explain``, remembered on disk."""
    if not bundle.sha256:  # never saved, so nothing tells it from another model
        return explain(bundle.model, backend, windows, seed=seed, samples=samples)
    name = cache.key(windows, bundle.sha256, backend.name, backend.provider, seed, samples)
    explanation = cache.load(name)
    if explanation is None:
        explanation = explain(bundle.model, backend, windows, seed=seed, samples=samples)
        cache.store(name, explanation)
    return explanation
