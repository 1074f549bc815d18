"""What each bundled model said of healthy people at other clinics, when it was trusted there.

The counts stand beside the bundles, keyed by their hashes, and
``scripts/count_false_alarms.py`` writes them.
"""

import json
from typing import Any

from device.bundle.catalog import FOLDER

PATH = FOLDER / "false_alarms.json"
FORMAT = 1


def counts(sha256: str) -> dict[str, dict[str, int]]:
    """By cohort, the number of people with each verdict. Empty if they were never counted."""
    try:
        content: dict[str, Any] = json.loads(PATH.read_bytes())
    except (OSError, ValueError):
        return {}
    if content.get("format") != FORMAT or sha256 not in content["models"]:
        return {}
    return content["models"][sha256]["cohorts"]


def sentence(cohorts: dict[str, dict[str, int]]) -> str:
    if not cohorts:
        return "Its false alarms at other clinics have not been counted."
    people = sum(sum(verdicts.values()) for verdicts in cohorts.values())
    ill, well = (
        sum(verdicts[verdict] for verdicts in cohorts.values())
        for verdict in ("schizophrenia-like", "control-like")
    )
    return (
        f"Of {people} healthy people at other clinics ({', '.join(cohorts)}), it called {ill} "
        f"schizophrenia-like and {well} control-like, and could not say for the rest."
    )
