import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from device.backends import remembered_backend
from device.bench import desktop, suite
from device.bench.text import Layout
from device.bundle import catalog
from device.cli import cli
from device.explain import cache
from tests.bundles import tiny_bundle

# A base install has none of these. One model and one round keep the test short.
BARE = """
import sys
sys.modules.update(dict.fromkeys(["torch", "scipy", "lime", "onnx", "ai_edge_litert", "brainflow"]))
from device.bundle import catalog
from device.bench import suite
from device.cli import main
catalog.bundled_names = lambda: ["cospectra"]
suite.QUICK = suite.Effort(0, 1, 1, 10)
main()
"""


def bare(*arguments):
    command = [sys.executable, "-c", BARE, "bench", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(autouse=True)
def _short_and_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(catalog, "bundled_names", lambda: ["cospectra"])
    monkeypatch.setattr(suite, "QUICK", suite.Effort(0, 1, 1, 10))


def test_it_measures_a_bare_install_and_remembers_the_back_end():
    done = bare("--quick", "--remember")

    assert (done.returncode, done.stderr) == (0, "")
    for words in ("cospectra on onnx", "x real time", "front end", "start-up", "19 electrodes"):
        assert words in done.stdout
    assert remembered_backend() == "onnx"


def test_comparing_on_a_bare_install_names_the_extra():
    done = bare("--compare")
    assert (done.returncode, done.stdout) == (2, "")
    assert ".[train]" in done.stderr


def test_a_comparison_ends_with_ratios_of_the_times_that_it_printed(tmp_path, monkeypatch):
    monkeypatch.setattr("training.bench.baseline.PaperBaseline.imports", "import json")
    paper = tiny_bundle(tmp_path / "other.szm", name="cnn-paper", front_end="spectrogram")

    done = CliRunner().invoke(cli, ["bench", "--compare", "--quick", "--json", f"--model={paper}"])

    assert done.exit_code == 0, done.output
    *records, summary = map(json.loads, done.stdout.splitlines())
    times = {
        (r.get("model") or r["pipeline"], r.get("backend")): r["window"]["processor_ms"]
        for r in records
        if "window" in r
    }
    baseline = times["PyTorch float32", None]
    ours = [ms for (_, backend), ms in times.items() if backend]
    lime = next(r for r in records if r["type"] == "explanation" and r["baseline"])
    assert summary["speedup"] == {
        "cnn_window": baseline / times["cnn-paper", "onnx"],
        "fastest_window": baseline / min(ours),
        "explanation": lime["baseline"]["seconds"] / lime["one_thread_s"],
    }
    assert ("ONNX Runtime float32", None) in times
    assert (lime["model"], lime["cached_model_calls"]) == ("cnn-paper", 0)
    assert (remembered_backend(), cache.folder().exists()) == (None, False)
    text = "\n".join(map(Layout().render, [*records, summary]))
    assert "1,000 samples" in text
    assert "estimated from 10" in text


@pytest.mark.parametrize("cohort", [[], ["."]])
def test_adapt_takes_a_cohort_or_none_and_sizes_its_own_install(monkeypatch, cohort):
    def echo(folder, **options):
        yield {"folder": folder and str(folder), **options}

    monkeypatch.setattr(desktop, "load", {"adapt": echo}.get)
    flags = ["--adapt", *cohort, "--people", "9", "--scheduler", "there", "--quick", "--json"]
    done = CliRunner().invoke(cli, ["bench", *flags])

    _, asked, install = map(json.loads, done.stdout.splitlines())
    assert asked == {
        "folder": "." if cohort else None,
        "people": 9,
        "scheduler": "there",
        "runs": 1,
    }
    assert {"numpy", "scipy", "joblib"} <= install["packages_mb"].keys()
    assert "torch" not in install["packages_mb"]


def test_the_back_end_that_saves_most_time_is_the_faster():
    times = [("a", "onnx", 0.4), ("a", "tflite", 0.3), ("b", "onnx", 7), ("b", "tflite", 8)]
    times.append(("only-onnx", "onnx", 50))
    records = [
        {"type": "model", "model": model, "backend": backend, "window": {"median_ms": ms}}
        for model, backend, ms in times
    ]
    assert suite.summarise(records) == {"type": "summary", "backend": "onnx"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--compare"], "needs a model called cnn-paper"),
        (["--model", "absent.szm"], "does not exist"),
        (["--long", "--compare"], "--long goes alone"),
        (["--adapt", "--appliance"], "as does --appliance"),
        (["--people", "100"], "go with --adapt"),
        (["--adapt", "absent"], "absent is not a folder"),
    ],
)
def test_what_cannot_be_measured_is_refused_at_once(arguments, cause):
    done = CliRunner().invoke(cli, ["bench", *arguments])
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
