import re
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from device.electrodes import MOSCOW
from tests.eeg import fake_eeg, write_cohort

PAGE = Path(__file__).parents[2] / "docs" / "notebooks.md"


def test_the_pages_code_runs_and_finds_the_rhythm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_cohort(tmp_path / "my-cohort", subjects=8)
    people = np.repeat(np.arange(8), 4)
    volts = [1e-6 * fake_eeg(5, 250, seed=i, theta=3 * (who % 2)) for i, who in enumerate(people)]
    metadata = pd.DataFrame({"subject": people, "label": people % 2})
    info = mne.create_info(list(MOSCOW), 250, "eeg")
    names = {"epochs": mne.EpochsArray(volts, info, metadata=metadata, verbose="error")}
    for code in re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL):
        exec(code, names)
    assert len(names["scores"]) == 4
    assert names["scores"].mean() > 0.9
    assert len(names["by_subject"]) == 8
    assert names["evaluation"].figures["auc"] > 0.9
