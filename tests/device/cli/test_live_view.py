import pytest

from device import Screener
from device.cli.live_view import open_view
from device.electrodes import MOSCOW
from device.sources import open_recording
from tests.bundles import reference_bundle, tiny_bundle
from tests.eeg import bridge, fake_eeg


@pytest.fixture(params=["0", "1"], ids=["lines", "panel"])
def shown(request, monkeypatch, capsys):
    monkeypatch.setenv("TTY_COMPATIBLE", request.param)
    monkeypatch.setenv("TERM", "xterm")

    def show(model, samples):
        with open_recording(samples, channels=MOSCOW, rate_hz=128) as source:
            exam = Screener(model, explain=False).start_from(source)
            with open_view(source, exam) as view:
                view.window(exam.push(samples)[0])
        return capsys.readouterr().out

    return show


def test_a_probability_is_labelled_unless_the_model_is_validated(shown, tmp_path):
    assert "unvalidated" in shown("cospectra", fake_eeg(5))
    own = shown(tiny_bundle(tmp_path / "m.szm"), fake_eeg(5))
    assert "probability" in own
    assert "unvalidated" not in own


def test_a_reference_alone_shows_bridges_and_no_probability(shown, tmp_path):
    text = shown(reference_bundle(tmp_path / "r.szm"), bridge(fake_eeg(5), 14, 15))
    assert "O1 and O2 bridged" in text
    assert "probability" not in text
