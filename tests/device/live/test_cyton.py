"""An emulated Cyton, through BrainFlow's real serial driver."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from device import BoardError, InputError, Screener
from device.cli import cli
from device.electrodes import MOSCOW, site
from device.live import Patience, acquire, open_board, port
from device.sources.boards import find_board
from tests.boards import PATIENT
from tests.cyton import Cyton, at_the_inputs
from tests.eeg import DATA, fake_eeg, needs_data

DEFAULT = find_board("cyton-daisy").default_channels
ALL_SIXTEEN = ("Cz", "Pz", *DEFAULT[2:])
EEG = at_the_inputs(fake_eeg(62), 128)

# Within its own process, it puts gettimeofday a day ahead once a file exists.
CLOCK_STEP = """
#define _GNU_SOURCE
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
struct microtime { long seconds, microseconds; };
int gettimeofday(struct microtime *now, void *zone) {
    struct timespec real;
    clock_gettime(CLOCK_REALTIME, &real);
    now->seconds = real.tv_sec + (access(getenv("STEP_FILE"), F_OK) ? 0 : 86400);
    now->microseconds = real.tv_nsec / 1000;
    return 0;
}
"""


def connect(cyton, name="cyton-daisy", patience=PATIENT, **options):
    return open_board(name, params={"serial_port": str(cyton.port)}, patience=patience, **options)


def arguments(cyton, board, *more):
    words = ["stream", "--board", board, "--serial-port", cyton.port, "--no-explain", "--json"]
    return [str(word) for word in (*words, *more)]


def stream(cyton, board, *more):
    return CliRunner().invoke(cli, arguments(cyton, board, *more))


def result_of(output):
    return json.loads(output.splitlines()[-1])


def take(source, seconds, on_chunk=None):
    """The samples, and the gaps among them."""
    chunks, received = [], 0
    for chunk in source.chunks():
        chunks.append(chunk)
        received += chunk.microvolts.shape[1]
        if on_chunk:
            on_chunk(received / source.rate_hz)
        if received >= seconds * source.rate_hz:
            break
    samples = np.hstack([chunk.microvolts for chunk in chunks])
    return samples[:, : round(seconds * source.rate_hz)], [c.lost_s for c in chunks if c.lost_s]


def test_a_cyton_gives_its_inputs_though_they_come_in_bursts(tmp_path):
    with Cyton(tmp_path, EEG[:8], burst=125) as cyton, connect(cyton, "cyton") as source:
        samples, gaps = take(source, 10)
    np.testing.assert_allclose(samples, EEG[:8, :2500], atol=0.02)
    assert (gaps, cyton.commands[:3]) == ([], [b"v", b"d", b"b"])


def test_a_daisy_gives_sixteen_inputs_of_one_instant_and_no_blink_at_the_start(tmp_path):
    with Cyton(tmp_path, EEG) as cyton, connect(cyton) as source:
        samples, _ = take(source, 10)
    means = (EEG[:, 1:2499:2] + EEG[:, 2:2500:2]) / 2
    np.testing.assert_allclose(samples[:, 16:], means[:, 15:], atol=0.3)
    assert np.ptp(samples, axis=1).max() < 300


@needs_data
@pytest.mark.parametrize("wiring", [DEFAULT, ALL_SIXTEEN], ids=["default", "all-sixteen"])
def test_a_real_recording_keeps_its_probability_live_and_as_saved(wiring, tmp_path):
    screener, rows = Screener(explain=False), [site(name) for name in wiring]
    used = [name if name in rows else "-" for name in MOSCOW]
    paths = sorted((DATA / "moscow").glob("*/*.eea"))[::8]
    clean = {path: screener.diagnose(path, channels=used).probability for path in paths}
    path = min(clean, key=lambda path: abs(clean[path] - 0.5))  # the easiest to move
    eeg = np.loadtxt(path).reshape(16, -1)[[MOSCOW.index(r) if r in MOSCOW else 0 for r in rows]]
    eeg = np.pad(eeg, ((0, 0), (0, 128)), "reflect")  # a board does not stop at the minute
    saved = tmp_path / "rest.bdf"
    flags = [] if wiring == DEFAULT else ["--channels", ",".join(wiring)]
    with Cyton(tmp_path, at_the_inputs(eeg, 128)) as cyton:
        run = stream(cyton, "cyton-daisy", "--seconds", 60, "--record", saved, *flags)
    assert result_of(run.stdout)["probability"] == pytest.approx(clean[path], abs=0.02)
    assert screener.diagnose(saved).probability == pytest.approx(clean[path], abs=0.02)


def test_one_lost_packet_in_a_thousand_costs_no_window_and_a_long_loss_is_a_gap(tmp_path):
    lost = [*np.random.default_rng(0).choice(15_000, 15, replace=False), *range(15_100, 15_200)]
    with Cyton(tmp_path, EEG, lost=lost) as cyton, connect(cyton) as source:
        exam = Screener(explain=False).start_from(source)
        result = acquire(source, exam, seconds=61).finish().result
    notes = {note.code: note.message for note in result.warnings}
    assert result.windows_used == 56
    assert notes["interpolated-samples"].startswith("15 lost")
    assert "1 place(s)" in notes["lost-packets"]


def test_a_stall_with_nothing_lost_is_no_gap(tmp_path):
    def resume(status):
        codes.append(status.code)
        if status.code == "board-silent" and arrived:
            cyton.go.set()

    codes, arrived, patience = [], [], Patience(report_s=1.4, reconnect_s=120)
    with (
        Cyton(tmp_path, EEG[:8], hold_at=1000) as cyton,
        connect(cyton, "cyton", patience, on_status=resume) as source,
    ):
        samples, gaps = take(source, 10, arrived.append)
    assert (gaps, codes[-2:]) == ([], ["board-silent", "board-resumed"])
    np.testing.assert_allclose(samples, EEG[:8, :2500], atol=0.02)


def test_a_dongle_that_comes_back_under_another_name_is_found(tmp_path, monkeypatch):
    def unplug(seconds):
        if seconds >= 4 and cyton.plugged and not cyton.go.is_set():
            cyton.unplug()

    def plug_in(status):
        if "attempt 2" in status.message and not cyton.plugged:
            cyton.go.set()
            cyton.plug_in()

    patience = Patience(report_s=1, reconnect_s=1, backoff_s=(0.01,) * 5, first_sample_s=60)
    with Cyton(tmp_path, EEG, hold_at=1250) as cyton:
        monkeypatch.setattr(port, "BY_ID", cyton.by_id)
        with connect(cyton, patience=patience, on_status=plug_in) as source:
            samples, gaps = take(source, 10, unplug)
        assert cyton.port.name != "ttyUSB0"
    assert gaps
    assert np.ptp(samples, axis=1).max() < 300  # the first row after it is invalid too


def test_a_board_that_stays_unplugged_ends_the_stream(tmp_path):
    patience = Patience(report_s=1, reconnect_s=1, backoff_s=(0.01,))
    with Cyton(tmp_path, EEG) as cyton, connect(cyton, patience=patience) as source:
        cyton.unplug()
        with pytest.raises(BoardError, match=r"could not be reconnected.*port could not be opened"):
            take(source, 600)


def test_a_board_that_is_off_is_named_and_its_port_is_freed(tmp_path):
    with Cyton(tmp_path, EEG, on=False) as cyton:
        with pytest.raises(BoardError, match="switched on"):
            connect(cyton)
        with port.locked(str(cyton.port)):
            pass


def test_a_second_process_is_refused_and_leaves_the_board_alone(tmp_path):
    with Cyton(tmp_path, EEG) as cyton, connect(cyton) as source:
        command = [sys.executable, "-m", "device", *arguments(cyton, "cyton-daisy")]
        second = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert (second.returncode, second.stdout) == (3, "")
        assert "in use by another program" in second.stderr
        assert (take(source, 60)[1], cyton.commands) == ([], [b"v", b"d", b"b"])


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs LD_PRELOAD")
def test_a_step_of_the_clock_is_not_lost_signal(tmp_path):
    library, step = tmp_path / "clock.so", tmp_path / "step"
    compile_ = ["cc", "-shared", "-fPIC", "-fno-builtin", "-xc", "-", "-o", library]
    subprocess.run(compile_, input=CLOCK_STEP, text=True, check=True)
    environment = os.environ | {"LD_PRELOAD": str(library), "STEP_FILE": str(step)}
    # Packets are lost at the step, so the counter alone cannot say for how long.
    with Cyton(tmp_path, EEG[:8], hold_at=1500, lost=range(1500, 1510)) as cyton:
        command = [sys.executable, "-m", "device", *arguments(cyton, "cyton", "--seconds", 30)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as child:
            next(line for line in child.stdout if '"window"' in line)
            step.touch()
            cyton.go.set()
            result = result_of(child.stdout.read())
    assert result["seconds"]["total"] == 30
    assert result["windows"]["used"] >= 10  # 21, unless the machine itself stalled


def test_a_daisy_on_a_cyton_is_refused_by_its_first_second(tmp_path):
    saved = tmp_path / "rest.bdf"
    with Cyton(tmp_path, EEG[:, :275]) as cyton:
        run = stream(cyton, "cyton", "--record", saved)
    assert run.exit_code == 2
    assert "--board cyton-daisy" in run.stderr
    assert '"result"' not in run.stdout and not saved.exists()


def test_a_missing_daisy_is_refused(tmp_path):
    refusal = pytest.raises(InputError, match="sees no Daisy")
    with Cyton(tmp_path, EEG[:8]) as cyton, connect(cyton) as source, refusal:
        take(source, 2)
