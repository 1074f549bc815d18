"""The accuracy that each paper reports: on Moscow where it gives one, and otherwise its own."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Claim:
    accuracy: float  # by window, in every paper
    data_set: str
    split: str  # "window", which leaks, or "subject"
    paper: str


def _claims(paper: str, data_set: str, split: str, *rows: tuple[str, float]) -> dict[str, Claim]:
    return {name: Claim(accuracy, data_set, split, paper) for name, accuracy in rows}


CLAIMS = {
    **_claims(
        *("Saadatinia et al. 2024, Table 4", "Moscow", "window"),
        *(("cnn-paper", 0.960), ("resnet50", 0.827), ("mobilenet-v2", 0.450)),
    ),
    **_claims("Aslan and Akin 2020, Table 1", "Moscow", "window", ("vgg16", 0.95)),
    **_claims(
        *("Saeedi et al. 2022, Table 2", "Warsaw", "window"),
        *(("gaf-fft-cnn", 0.9904), ("gaf-gabor-cnn", 0.9280)),
        *(("cnn-lstm", 0.9598), ("transformer", 0.9832)),
    ),
    **_claims(
        *("Siuly et al. 2022, Table 4", "button-tone", "window"),
        *(("googlenet", 0.9509), ("googlenet-svm", 0.9884), ("googlenet-knn", 0.9802)),
        *(("googlenet-tree", 0.9818), ("googlenet-lda", 0.9875)),
    ),
    **_claims(
        *("Wu et al. 2022, Table 2", "Warsaw", "subject"),
        *(("rae", 0.8181), ("eegnet", 0.7718), ("deepconvnet", 0.5896), ("dcnn", 0.7321)),
    ),
}
