"""How often would ``szscreen adapt`` allow verdicts on labels that mean nothing?

    python scripts/count_false_passes.py COHORT [--labels VALUE=patient] [--shuffles 100]

Each shuffle goes through the same folds, fits, interval and rule. To read the recordings only once,
people are scored in float, on the windows that they would be trained on.
"""

from pathlib import Path

import click
import numpy as np

from device.verdict.validation import objections
from training import progress
from training.evaluation.intervals import auc, auc_interval
from training.evaluation.refits import Refit, held_out_margins, plain_folds
from training.evaluation.request import selection_of
from training.fitting.run_folder import Run
from training.fitting.settings import make_settings


@click.command(help=__doc__)
@click.argument("cohort", type=click.Path(path_type=Path))
@click.option("--labels", help="As for szscreen adapt.")
@click.option("--shuffles", default=100, help="How many.")
def main(cohort: Path, labels: str | None, shuffles: int) -> None:
    progress.show()
    run = Run(Path(), make_settings(cohort, "auto", selection=selection_of(None, labels, None)))
    codes, repeats = [*run.trainable], run.settings.recipe.repeats
    refits = []
    for seed in range(shuffles):
        dealt = np.random.default_rng(seed).permutation([*run.trainable.values()]).tolist()
        shuffled = dict(zip(codes, dealt, strict=True))
        refits += [Refit(shuffled, plain_folds(run, shuffled, r), seed) for r in range(repeats)]
    aucs = [
        auc(np.array([margins[c] for c in codes]), np.array([refit.labels[c] for c in codes], bool))
        for refit, margins in zip(refits, held_out_margins(run, "Shuffling", refits), strict=True)
    ]
    means = np.reshape(aucs, (shuffles, repeats)).mean(axis=1)
    patients = sum(run.trainable.values())
    counts = {"patients": patients, "controls": len(codes) - patients}
    passed = sum(
        not objections({"measured": counts | {"intervals": {"auc": auc_interval(mean, **counts)}}})
        for mean in means
    )
    click.echo(
        f"{cohort.name}, {len(codes)} people: {passed} of {shuffles} shuffles would give verdicts "
        f"(AUC {means.mean():.2f}, SD {means.std():.2f})."
    )


if __name__ == "__main__":
    main()
