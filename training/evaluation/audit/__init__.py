"""Could the figures come from something other than the people?

Each check answers in plain words, under ``finding``. One that found a fault also has a ``code``,
and those go into the bundle, and from there into every result.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from training.evaluation.audit import changes, confounds, leaks, recordings
from training.evaluation.scoring import AS_RECORDED, Score
from training.fitting.run_folder import Run


def audit(run: Run, scores: Sequence[Score]) -> dict[str, dict[str, Any]]:
    """With no ``scores``, the checks that need only the cohort."""
    checks = {
        "high_frequencies": recordings.high_frequencies(run),
        "placement": recordings.placement(run),
        **confounds.confounds(run, [score for score in scores if score.condition == AS_RECORDED]),
        "duplicates": leaks.duplicates(run),
    }
    if scores:
        cohort = run.settings.tested_name
        checks["amplifiers"] = changes.amplifiers(scores, cohort)
        checks["moved_electrodes"] = changes.moved_electrodes(scores, cohort)
        checks["shuffled_labels"] = leaks.shuffled_labels(run)
    return checks


def findings(checks: Mapping[str, Mapping[str, Any]]) -> list[dict[str, str]]:
    return [{"code": c["code"], "message": c["finding"]} for c in checks.values() if c.get("code")]
