"""The two things to do with a run: evaluate its model, and train it for export.

Each unit of the work saves its outcome, so doing one twice is harmless.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from device.atomic_write import write_atomically
from training.cohorts.amplifiers import CONDITIONS
from training.evaluation.metrics import Table
from training.evaluation.report import write_report
from training.evaluation.scoring import AS_RECORDED, Judge, Score, score_subject
from training.evaluation.summary import predictions_csv, summarise
from training.fitting.fitted import Fitted
from training.fitting.population import FINAL
from training.fitting.run_folder import Run
from training.fitting.splits import Fold
from training.networks.calibration import fit_slope


def evaluate(run: Run) -> dict[str, Any]:
    """Fit every fold, score its held-out subjects, audit the figures, and return the summary."""
    if run.model_path(FINAL).exists():
        return train(run)  # the same evaluation, and the summary keeps the final model
    scores = cross_validate(run)
    return _conclude(run, scores, [run.fitted(fold).record for fold in run.folds], final=False)


def train(run: Run) -> dict[str, Any]:
    """Evaluate, then fit on every subject."""
    scores = cross_validate(run)
    return _conclude(run, scores, [final_fit(run).record], final=True)


def fit_folds(run: Run, folds: Sequence[Fold], stage: str = "Fitting") -> None:
    todo = [fold for fold in folds if not run.model_path(fold.name).exists()]
    run.each(stage, _fit, todo, of_folds=all(fold.test for fold in folds))


def cross_validate(run: Run) -> list[Score]:
    """Every held-out score of the run. Only what is not yet on disk is computed."""
    fit_folds(run, run.folds)
    jobs = held_out(run.folds)
    scores = {code: _stored(run, code) for code, _ in jobs}
    todo = [job for job in jobs if not scores[job[0]]]
    scored = run.each("Scoring", _score, todo, of_folds=True)
    scores.update(zip(dict(todo), scored, strict=True))
    return [score for own in scores.values() for score in own]


def final_fit(run: Run) -> Fitted:
    """The fit on every subject. One that cannot calibrate itself gets the held-out scores' slope.

    Folds that chose other options have margins on other scales, so one that can keeps its own.
    """
    fit_folds(run, [run.final], "Fitting on everyone")
    fitted = run.fitted(run.final)
    if run.folds and not fitted.record["calibrated"]:
        table = Table.of([s for s in cross_validate(run) if s.condition == AS_RECORDED])
        model = replace(fitted.model, slope=fit_slope(table.margin, table.labels)[0])
        fitted = replace(fitted, model=model, record={**fitted.record, "calibrated": True})
        fitted.save(run.model_path(FINAL))
    return fitted


def held_out(folds: Sequence[Fold]) -> list[tuple[str, Sequence[Fold]]]:
    """Each tested subject, with the folds that test it."""
    testing: dict[str, list[Fold]] = {}
    for fold in folds:
        for code in fold.test:
            testing.setdefault(code, []).append(fold)
    return sorted(testing.items())


def _fit(run: Run, fold: Fold) -> None:
    run.fitted(fold)


def _score(run: Run, job: tuple[str, Sequence[Fold]]) -> list[Score]:
    code, folds = job
    fits = [run.fitted(fold) for fold in folds]
    judges = [Judge(fold, f.model, f.network.margins) for fold, f in zip(folds, fits, strict=True)]
    scores = score_subject(run.subjects[code], judges, run.settings)
    run.write_json(_file(code), {"scores": [asdict(score) for score in scores]})
    return scores


def _stored(run: Run, code: str) -> list[Score]:
    """Nothing, if the audit has gained a condition since."""
    scores = [Score(**score) for score in (run.read_json(_file(code)) or {}).get("scores", ())]
    return scores if {score.condition for score in scores} >= CONDITIONS.keys() else []


def _file(code: str) -> str:
    """Named by a hash, as a subject's code may hold anything."""
    return f"scores/{hashlib.sha256(code.encode()).hexdigest()[:16]}.json"


def _conclude(
    run: Run, scores: Sequence[Score], records: Sequence[Mapping[str, Any]], *, final: bool
) -> dict[str, Any]:
    summary = summarise(run, scores, records) | {"final": final}
    if scores:
        write_atomically(run.folder / "predictions.csv", predictions_csv(scores))
        write_report(run.folder / "report.html", summary, scores, figures=run.folder / "figures")
    run.write_json("summary.json", summary)
    return summary
