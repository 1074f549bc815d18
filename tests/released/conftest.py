import json
import zipfile
from pathlib import Path

import pytest

from tests.released.frozen_eeg import write_cohort


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("released") / "cohort")


@pytest.fixture
def stored(tmp_path, cohort):
    """A fresh copy of what make.py wrote, with the runs pointed at their cohort."""
    with zipfile.ZipFile(Path(__file__).with_name("0bf388e.zip")) as archive:
        archive.extractall(tmp_path)
    for path in tmp_path.glob("*/settings.json"):
        path.write_text(path.read_text().replace('"/cohort"', json.dumps(str(cohort))))
    return tmp_path
