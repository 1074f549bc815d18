import pytest

from tests.eeg import write_cohort
from training.fitting.run_folder import Run
from training.fitting.settings import make_settings


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    """Ten made-up subjects, who differ by class in one rhythm. Do not change it."""
    return write_cohort(tmp_path_factory.mktemp("cohort"), seconds=60)


@pytest.fixture
def start(cohort, tmp_path):
    def start(model="cospectra", *, folder=cohort, out="run", **options):
        return Run.create(tmp_path / out, make_settings(folder, model, preset="smoke", **options))

    return start
