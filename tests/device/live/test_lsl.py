"""Real outlets, in a network namespace with only loopback. Each test starts a process for that."""

import json
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from device import BoardError, InputError, Screener, SzscreenError
from device.cli import cli
from device.cli.install_checks import run_checks
from device.electrodes import MOSCOW
from device.live import Patience, acquire, lsl, open_lsl
from device.sources import open_recording
from tests.boards import PATIENT
from tests.eeg import DATA, fake_eeg, needs_data
from tests.lsl import Outlet, isolated

NAME = 'Ann\'s "amp" [1]'


def stream(*args):
    return CliRunner().invoke(cli, ["stream", "--no-explain", *map(str, args)])


@needs_data
@isolated
def test_a_real_recording_keeps_its_probability_live_and_as_saved(tmp_path):
    screener, saved = Screener(explain=False), tmp_path / "rest.bdf"
    paths = sorted((DATA / "moscow").glob("*/*.eea"))[::8]
    clean = {path: screener.diagnose(path).probability for path in paths}
    path = min(clean, key=lambda path: abs(clean[path] - 0.5))
    volts = np.loadtxt(path).reshape(16, -1)[::-1] / 1e6
    with Outlet(NAME, volts, 128, MOSCOW[::-1], unit="V"):
        run = stream("--lsl", NAME, "--seconds", 60, "--record", saved, "--json")
    result = json.loads(run.stdout.splitlines()[-1])
    assert result["probability"] == pytest.approx(clean[path], abs=0.01)
    assert screener.diagnose(saved).probability == pytest.approx(clean[path], abs=0.01)

    against_cz = DATA / "field" / "ref-Cz-zero.edf"
    with open_recording(against_cz) as file:
        eeg = np.hstack([chunk.microvolts for chunk in file.chunks()])
    eeg -= eeg[file.channels.index("Cz")]
    with Outlet("Cz", eeg, file.rate_hz, file.channels), open_lsl("Cz", patience=PATIENT) as source:
        exam = screener.start_from(source)
        live = acquire(source, exam, seconds=eeg.shape[1] / file.rate_hz).finish().result
    assert live.probability == pytest.approx(screener.diagnose(against_cz).probability, abs=0.01)
    assert "reference-assumed" in [note.code for note in live.warnings]


@isolated
def test_loss_is_found_and_the_stream_survives_a_restart_with_the_same_channels():
    def restart(status):
        codes.append(status.code)
        if status.code == "board-silent" and exam.elapsed_s >= 20 * len(outlets) - 0.01:
            outlets[-1].close()
            labels = MOSCOW if len(outlets) == 1 else MOSCOW[::-1]
            outlets.append(Outlet(NAME, fake_eeg(20), 128, labels))

    outlets = [Outlet(NAME, fake_eeg(20), 128, MOSCOW, lost=[300, *range(1280, 1408)])]
    codes, windows = [], []
    patience = Patience(report_s=1, reconnect_s=60, backoff_s=(0.01, 0.01), first_sample_s=60)
    with open_lsl(NAME, patience=patience) as source:
        exam = Screener(explain=False).start_from(source)
        outcome = acquire(source, exam, on_status=restart, on_window=windows.append).finish()
    outlets[-1].close()
    assert [w.start_s for w in windows[:11]] == pytest.approx([*range(6), *range(11, 16)])
    assert (len(windows), "board-resumed" in codes) == (11 + 16, True)
    assert "interpolated-samples" in [note.code for note in outcome.result.warnings]
    assert "other channels" in str(outcome.failure)


@isolated
def test_streams_are_listed_and_a_wrong_choice_names_its_cause(tmp_path, monkeypatch, capfd):
    assert next(c for c in run_checks(tmp_path) if c.name == "lsl").state == "ok"
    pylsl, eeg = lsl.load_lsl(), fake_eeg(1)
    markers = pylsl.StreamOutlet(pylsl.StreamInfo("keys", "Markers", 1, 0, "string", "k"))
    with (
        Outlet("twin", eeg, 128, MOSCOW, source_id="one"),
        Outlet("twin", eeg, 128, [], source_id="two"),
    ):
        listed = [json.loads(line) for line in stream("--list-lsl", "--json").stdout.splitlines()]
        assert [(s["name"], s["content"], s["rate_hz"]) for s in listed] == [
            ("keys", "Markers", 0),
            *[("twin", "EEG", 128)] * 2,
        ]
        for name, cause in [("twin", "'one' on"), ("keys", "text"), ("two", "--channels")]:
            with pytest.raises(InputError, match=cause):
                open_lsl(name)
        with open_lsl("two", channels=MOSCOW, patience=PATIENT) as source:
            assert next(source.chunks()).microvolts[:, 0] == pytest.approx(eeg[:, 0])
        monkeypatch.setattr(lsl, "_SEARCH_S", 2)
        with pytest.raises(BoardError, match=r"not found\. These were: 'keys', 'twin'"):
            open_lsl("none")
    del markers
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("on_arm", "cure"), [(True, "install-arm-libraries"), (False, "PYLSL_LIB")]
)
def test_a_missing_native_library_gets_its_cure(tmp_path, monkeypatch, on_arm, cure):
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('LSL binary library was not found')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pylsl", raising=False)
    monkeypatch.setattr(lsl, "is_arm", lambda: on_arm)
    with pytest.raises(SzscreenError, match=cure):
        lsl.load_lsl()
