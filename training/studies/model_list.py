"""Each registered model, with what has been measured of it. This needs only the base install."""

from typing import Any

from device.bundle import catalog
from training.registry.rows import MODELS
from training.studies.leaderboard.stored import published

_FIGURES = (
    "method",
    "subjects",
    "subject_accuracy",
    "subject_accuracy_interval",
    "worst_amplifier_accuracy",
)


def list_models() -> list[dict[str, Any]]:
    """A bundled model's figures are those of its bundle; any other's are the leaderboard's."""
    bundled = catalog.bundled_names()
    board_cohort, board = published()
    rows = []
    for name, spec in MODELS.items():
        bundle = catalog.find_bundle(name) if name in bundled else None
        card = bundle.card if bundle else {}
        measured = card.get("measured") or {}
        own = measured and measured | {
            "subject_accuracy": measured["accuracy"],
            "subject_accuracy_interval": measured["intervals"]["accuracy"],
        }
        entry = board.get(name, {})
        cohort = card.get("cohort", {}).get("name") if own else board_cohort
        rows.append(
            {
                "name": name,
                "summary": spec.summary,
                "bundled": bundle is not None,
                "default": name == catalog.DEFAULTS[0],
                "baseline": spec.baseline,
                "electrodes": list(bundle.model.electrodes) if bundle else None,
                "parameters": card.get("parameters", entry.get("parameters")),
                **{key: (own or entry).get(key) for key in _FIGURES},
                "cohort": cohort if own or entry else None,
                "findings": card.get("findings", []),
                "exportable": spec.desktop_only is None,
                "leaderboard": entry or None,
            }
        )
    return rows
