"""Every model, one row each. Train, evaluate, export and the tests all go over this table."""

from dataclasses import replace

from device.electrodes import MOSCOW
from device.errors import InputError
from training.registry.model_spec import ModelSpec
from training.registry.paper_rows import PAPER_ROWS, external_row
from training.registry.recipe import Recipe

_LINEAR = Recipe(
    epochs=0,
    candidates=({"penalty": 0.02}, {"penalty": 0.2}),
    hop_s=5,
    altered_copies=2,
    folds=10,
    repeats=5,
    inner_folds=5,
    audit_hop_s=1,
    shuffles=5,
)
_COSPECTRA = ModelSpec(
    name="cospectra",
    summary="Logistic regression on cross-spectra at 1-24 Hz",
    front_end="cospectra",
    network="linear:Logistic",
    linear=True,
    scaling="each",
    cpu=_LINEAR,
    paper=_LINEAR,
)
_BY_PERSON = Recipe(
    epochs=0, max_seconds=180, folds=10, repeats=5, audit_hop_s=10, audit_seconds=60, shuffles=5
)
_AUTO = ModelSpec(
    name="auto",
    summary="slowing, bands and cross-spectra, blended as the training people favour them",
    front_end="bands-and-cospectra",
    network="by_person:Auto",
    linear=True,
    scaling="each",
    cpu=_BY_PERSON,
    paper=_BY_PERSON,
    enough_tests=250,
    ten_twenty=True,
)
_BASELINE = replace(_BY_PERSON, inner_folds=5)
_ROBUST = Recipe(
    epochs=10,
    learning_rate=4e-4,
    batch_size=16,
    anneal=True,
    mixup=1.0,
    teacher=0.8,
    teacher_scales=True,
    hop_s=2,
    altered_copies=2,
)

# The default (device.bundle.catalog.DEFAULTS) is the model that is best by subject under the worst
# amplifier change. cnn takes its place if it comes within 3 points of that.
_ROWS = (
    _COSPECTRA,
    replace(
        _COSPECTRA,
        name="cospectra-14",
        summary="cospectra for the electrodes of an OpenBCI Cyton+Daisy",
        electrodes=tuple(name for name in MOSCOW if name not in ("Cz", "Pz")),
    ),
    replace(
        _COSPECTRA,
        name="cospectra-6",
        summary="cospectra for the electrodes of an OpenBCI Cyton",
        electrodes=("C3", "C4", "T5", "T6", "O1", "O2"),
    ),
    replace(
        _AUTO,
        name="slowing",
        summary="Theta over alpha power, as one number for the whole head",
        front_end="bands",
        network="by_person:Slowing",
    ),
    replace(
        _AUTO,
        name="bands",
        summary="Ridge regression on each electrode's relative power in four bands",
        front_end="bands",
        network="by_person:Bands",
    ),
    _AUTO,
    replace(
        _AUTO,
        name="correlation",
        summary="The correlation of T4 with T6 at 2-24 Hz, or of the first two --electrodes",
        front_end="correlation",
        network="linear:Logistic",
        cpu=_BASELINE,
        paper=_BASELINE,
        electrodes=("T4", "T6", *(name for name in MOSCOW if name not in ("T4", "T6"))),
        warning=(
            "This model is a baseline. Its one correlation depends on where the two electrodes "
            "were put, and is no known sign of illness."
        ),
        baseline=True,
    ),
    ModelSpec(
        name="cnn",
        summary="The 1.3M CNN on cross-spectra, taught by cospectra under amplifier changes",
        front_end="cospectra-image",
        network="paper_cnn:PaperCnn",
        scaling="each",
        cpu=_ROBUST,
        paper=replace(_ROBUST, epochs=150),
    ),
    ModelSpec(
        name="cnn-paper",
        summary="The spectrogram and 1.3M CNN of Saadatinia et al. (2024)",
        front_end="spectrogram",
        network="paper_cnn:PaperCnn",
        rate_hz=None,
        cpu=Recipe(epochs=26, learning_rate=3e-4, batch_size=16, anneal=True, mirrored_copies=7),
        paper=Recipe(epochs=150, balanced=False),
        warning=(
            "This model leans on frequencies above 25 Hz, where amplifiers differ more than "
            "people do. On other equipment its verdict can be confident and wrong."
        ),
    ),
)

MODELS = {spec.name: spec for spec in (*_ROWS, *PAPER_ROWS)}


def is_external(name: str) -> bool:
    """Whether it names a user's own class, which building the network imports."""
    return ":" in name


def find_model(name: str) -> ModelSpec:
    if is_external(name):
        return external_row(name)
    if name not in MODELS:
        raise InputError(
            f"There is no model called {name!r}. Choose one of {', '.join(MODELS)}, or name a "
            "network of your own as package.module:Class."
        )
    return MODELS[name]
