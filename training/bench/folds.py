"""Print the folds, electrodes and seconds that ``adapt`` uses on a cohort, for a rival to use."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from device.errors import SzscreenError
from training.fitting.run_folder import Run
from training.fitting.settings import make_settings


def plan(cohort: Path) -> dict[str, Any]:
    settings = make_settings(cohort, "auto")
    with TemporaryDirectory() as scratch:
        folds = Run.create(Path(scratch), settings).folds
    return {
        "electrodes": settings.electrodes,
        "seconds": settings.recipe.max_seconds,
        "folds": [asdict(fold) for fold in folds],
    }


if __name__ == "__main__":
    try:
        print(json.dumps(plan(Path(sys.argv[1]))))
    except SzscreenError as error:
        sys.exit(str(error))
