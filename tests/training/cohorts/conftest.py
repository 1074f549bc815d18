import pytest

from training.progress import log


@pytest.fixture(autouse=True)
def warnings_reach_caplog(monkeypatch):
    monkeypatch.setattr(log, "propagate", True)
