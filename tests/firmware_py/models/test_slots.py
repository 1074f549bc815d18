import json
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from device.bundle import load_bundle, save_bundle
from device.cli import cli
from device.electrodes import MOSCOW
from firmware_py.config import load_config
from firmware_py.control.states import State
from firmware_py.models.slots import Models
from tests.bundles import linear_graph, reference_bundle, tiny_bundle
from tests.firmware_py.rig import client_of, open_appliance, run_exam, wait_for, write_config


def appliance_command(folder, *words):
    words = ["appliance", *map(str, words), "--config", str(folder / "config.toml")]
    return CliRunner().invoke(cli, words)


def test_an_update_and_a_rollback_each_take_effect_at_the_next_exam(build, tmp_path):
    client = client_of(build())
    new = tiny_bundle(tmp_path / "new.szm", name="new")
    hashes = [load_bundle(path).sha256 for path in (tmp_path / "tiny.szm", new)]

    run_exam(client)
    assert appliance_command(tmp_path, "update-model", new).exit_code == 0
    assert appliance_command(tmp_path, "update-model", new).exit_code == 0  # keeps the way back
    new.unlink()
    run_exam(client)
    assert "tiny" in appliance_command(tmp_path, "rollback").stdout
    run_exam(client)
    used = [exam["model_sha256"] for exam in client.get("/api/exams").json()["exams"]]
    assert used == [hashes[0], hashes[1], hashes[0]]


def test_a_running_exam_keeps_its_model(build, tmp_path):
    appliance = build(board={"speed": 0.1})
    appliance.fit()
    appliance.start()
    wait_for(appliance.store.exams)
    new = tiny_bundle(tmp_path / "new.szm", name="new")
    assert appliance_command(tmp_path, "update-model", new).exit_code == 0
    assert appliance.state is State.RECORDING
    appliance.stop()
    wait_for(lambda: appliance.state is State.RESULT)
    [exam] = appliance.store.exams()
    assert exam.model == appliance.store.result(exam.id)["model"]["name"] == "tiny"


def cut_short(path):
    path.write_bytes(tiny_bundle(path).read_bytes()[:-200])


def with_weights(value):
    def make(path):
        bundle = load_bundle(tiny_bundle(path))
        shape = bundle.model.front_end.shape
        graph = linear_graph(shape, np.full(np.prod(shape), value))
        save_bundle(replace(bundle, graphs={"onnx": graph}), path)

    return make


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "does not exist"),
        (cut_short, "not a usable model bundle"),
        (with_weights(np.nan), "not finite"),
        (with_weights(0.0), "same answer to every input"),
        (lambda path: tiny_bundle(path, electrodes=("Fp1", *MOSCOW[:5])), "missing Fp1"),
    ],
)
def test_a_bad_update_is_refused_and_the_old_model_stays(tmp_path, make, cause):
    models = Models(load_config(write_config(tmp_path)))
    appliance_command(tmp_path, "update-model", tiny_bundle(tmp_path / "good.szm", name="good"))
    before = models.current()
    make(tmp_path / "bad.szm")

    outcome = appliance_command(tmp_path, "update-model", tmp_path / "bad.szm")
    assert outcome.exit_code == 2
    assert cause in outcome.stderr
    assert "unchanged" in outcome.stderr
    assert models.current() == before
    assert load_bundle(before).model.name == "good"


def test_there_is_nothing_to_roll_back_before_an_update(tmp_path):
    write_config(tmp_path)
    outcome = appliance_command(tmp_path, "rollback")
    assert (outcome.exit_code, "No model has been updated" in outcome.stderr) == (2, True)


def test_only_two_models_are_kept_and_other_files_are_left_alone(tmp_path):
    models = Models(load_config(write_config(tmp_path)))
    tiny_bundle(tmp_path / "store" / "models" / "mine.szm", name="mine")
    for name in "abc":
        models.update(str(tiny_bundle(tmp_path / "next.szm", name=name)), None)
    kept = {load_bundle(path).model.name for path in (tmp_path / "store").rglob("*.szm")}
    assert kept == {"b", "c", "mine"}


def test_a_model_that_rots_on_the_disk_is_a_fault_that_a_rollback_mends(tmp_path):
    config = write_config(tmp_path)
    appliance_command(tmp_path, "update-model", tiny_bundle(tmp_path / "new.szm", name="new"))
    Models(load_config(config)).current().write_bytes(b"rot")
    with open_appliance(config) as appliance:
        assert appliance.state is State.FAULT
        assert appliance_command(tmp_path, "rollback").exit_code == 0
        assert run_exam(client_of(appliance))["model"] == "tiny"


@pytest.mark.parametrize(("text", "cause"), [('{"format": 2}', "Upgrade"), ("[", "is damaged")])
def test_an_index_that_cannot_be_read_is_refused(tmp_path, text, cause):
    write_config(tmp_path)
    (tmp_path / "store" / "models").mkdir(parents=True)
    (tmp_path / "store" / "models" / "slots.json").write_text(text)
    assert cause in appliance_command(tmp_path, "rollback").stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_an_update_under_sudo_belongs_to_the_services_user(tmp_path):
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        os.chown(folder, 54321, 54321)
        write_config(tmp_path, storage={"folder": folder})
        assert appliance_command(tmp_path, "update-model", tmp_path / "tiny.szm").exit_code == 0
        assert {path.stat().st_uid for path in Path(folder).rglob("*")} == {54321}
    assert os.geteuid() == 0


def test_a_bundled_model_that_is_installed_still_gives_no_verdict_here(tmp_path):
    models = Models(load_config(write_config(tmp_path)))
    models.update("cospectra", None)
    models.update(str(tmp_path / "tiny.szm"), None)
    assert models.preview(MOSCOW).model.gives_verdicts
    models.roll_back(None)
    assert not models.preview(MOSCOW).model.gives_verdicts

    first_release = "bd03edf8afbbc39fe328d0f5642a9227c70f4255ec1b32681e6758f256e808c9"
    index = {"format": 1, "current": first_release, "previous": None}
    (tmp_path / "store" / "models" / "slots.json").write_text(json.dumps(index))
    assert models.current() == "cospectra"


def test_a_reference_alone_can_be_installed_and_gives_percentiles(build, tmp_path):
    client = client_of(build(board={"replay": None}))
    outcome = appliance_command(tmp_path, "update-model", reference_bundle(tmp_path / "ref.szm"))
    assert outcome.exit_code == 0, outcome.stderr
    exam = run_exam(client)
    assert (exam["probability"], exam["gives_verdicts"]) == (None, False)
    assert exam["result"]["measures"]["reference"]["people"] == 24
    assert client.get("/api/study").json()["model"]["has_reference"]
