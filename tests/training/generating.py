"""Fixtures for the tests that fit generators."""

import pytest

from training.networks import paper_cnn
from training.registry.generator_plans import augmentation
from training.registry.rows import find_model


@pytest.fixture(autouse=True)
def _narrow_classifier(monkeypatch):
    """These tests are about what the CNN is given, and at full width it would take their time."""
    monkeypatch.setattr(paper_cnn, "_BLOCKS", ((2,), (4,), (4,), (4,), (4,)))


@pytest.fixture
def augmented(start):
    def augmented(generator="vae", *, leak=False, plan=None, **options):
        augment = augmentation(find_model("cnn-paper"), "smoke", generator, leak=leak)
        return start("cnn-paper", augment=augment | (plan or {}), **options)

    return augmented
