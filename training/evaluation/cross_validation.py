"""The two things to do with a run: evaluate its model, and train it for export."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from device.atomic_write import write_atomically
from training.evaluation.cluster import workers
from training.evaluation.held_out import fit_fold, held_out, score_held_out
from training.evaluation.metrics import Table
from training.evaluation.report import write_report
from training.evaluation.scoring import AS_RECORDED, Score
from training.evaluation.summary import predictions_csv, summarise
from training.fitting.calibration import fit_slope
from training.fitting.run_folder import FINAL, Run
from training.progress import log


def evaluate(run: Run, scheduler: str | None = None) -> dict[str, Any]:
    """Fit every fold, score its held-out subjects, audit the figures, and return the summary."""
    if run.model_path(FINAL).exists():
        return train(run, scheduler)  # the same evaluation, and the summary keeps the final model
    scores = cross_validate(run, scheduler)
    return _conclude(run, scores, [run.fitted(fold).record for fold in run.folds], final=False)


def train(run: Run, scheduler: str | None = None) -> dict[str, Any]:
    """Evaluate, then fit on every subject, calibrated on the held-out scores."""
    scores = cross_validate(run, scheduler)
    fitted = run.fitted(run.final)
    if scores:
        table = Table.of([score for score in scores if score.condition == AS_RECORDED])
        # Folds that chose other options have margins on other scales, so a model with inner
        # folds keeps the slope that they gave it.
        if not fitted.record["calibrated"]:
            model = replace(fitted.model, slope=fit_slope(table.margin, table.labels)[0])
            fitted = replace(fitted, model=model, record={**fitted.record, "calibrated": True})
            fitted.save(run.model_path(FINAL))
    return _conclude(run, scores, [fitted.record], final=True)


def cross_validate(run: Run, scheduler: str | None = None) -> list[Score]:
    """Every held-out score of the run. Only what is not yet on disk is computed."""
    with workers(run, scheduler) as do:
        do(fit_fold, run.folds)
        jobs = held_out(run.folds)
        log.info("Scoring %d held-out subjects under each amplifier", len(jobs))
        return [score for scores in do(score_held_out, jobs) for score in scores]


def _conclude(
    run: Run, scores: Sequence[Score], records: Sequence[Mapping[str, Any]], *, final: bool
) -> dict[str, Any]:
    summary = summarise(run, scores, records) | {"final": final}
    if scores:
        write_atomically(run.folder / "predictions.csv", predictions_csv(scores))
        write_report(run, summary, scores)
    run.write_json("summary.json", summary)
    return summary
