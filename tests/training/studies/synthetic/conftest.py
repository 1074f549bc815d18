from tests.training.generating import _narrow_classifier, augmented  # noqa: F401
