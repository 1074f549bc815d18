"""Write ``0bf388e.zip`` with that commit's own code, which must come first on the path:

    git worktree add ../released 0bf388e
    PYTHONPATH=../released python tests/released/make.py

Recordings and the runs' pictures and pages are left out. The cohort's path becomes ``/cohort``.
"""

import io
import json
import os
import sys
import zipfile
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path
from string import Template
from tempfile import TemporaryDirectory
from unittest.mock import patch

from frozen_eeg import write_cohort

SMALL = ("--preset", "smoke", "--electrodes", "F3,F4,O1,O2")
TOKEN = "a-token-for-the-tests"


def szscreen(module, *arguments):
    with redirect_stdout(io.StringIO()) as printed:
        import_module(module).command.main(list(arguments), standalone_mode=False)
    return printed.getvalue()


def train(model, out, *more):
    szscreen("training.cli.train", "cohort", "--model", model, "--out", out, *SMALL, *more)


def interrupted(model, out, *more, after):
    """As if killed just after the file ``after`` was written."""
    replace = os.replace

    def replace_and_die(source, target):
        replace(source, target)
        if Path(target).match(after):
            raise SystemExit

    with patch("os.replace", replace_and_die), suppress(SystemExit):
        train(model, out, *more)
    assert not Path(out, "summary.json").exists()


def configure():
    template = Path(import_module("firmware_py.systemd").__file__).with_name("config.toml")
    text = Template(template.read_text()).substitute(
        access=f'host = "127.0.0.1"\ntoken = "{TOKEN}"'
    )
    Path("installed.toml").write_text(text)
    text = text.replace("/var/lib/szscreen", "store").replace("seconds = 60", "seconds = 25")
    Path("config.toml").write_text(f'{text}\n[model]\nname = "lab.szm"\n')


def examine():
    """Two uploads, and an exam that a power cut interrupted. Return what the API said of them."""
    rig, labels = import_module("tests.firmware_py.rig"), import_module("firmware_py.labels")
    with rig.open_appliance(Path("config.toml")) as appliance:
        client = rig.client_of(appliance)
        client.headers["Authorization"] = f"Bearer {TOKEN}"
        for name, subject in (("norm/s0.eea", "S000"), ("sch/s1.eea", "=Zoë")):
            about = {"name": name, "subject": subject, "notes": "<b>eyes</b> closed\n'twice'"}
            content = Path("cohort", name).read_bytes()
            client.post("/api/exams", params=about, content=content).raise_for_status()
        model = import_module("device").Screener("lab.szm").diagnose("cohort/norm/s0.eea").model
        appliance.store.begin("board", "cyton", labels.Labels("S002", ""), model)
    with rig.open_appliance(Path("config.toml")) as appliance:
        client = rig.client_of(appliance)
        client.headers["Authorization"] = f"Bearer {TOKEN}"
        listed = client.get("/api/exams").json()["exams"]
        return [client.get(f"/api/exams/{exam['id']}").json() for exam in listed]


def pack(folder, out):
    released = Path(import_module("device").__file__).parents[1]
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and path.suffix not in (".eea", ".bdf", ".png", ".html"):
                content = path.read_bytes()
                if path.name == "settings.json":
                    content = content.replace(bytes(folder / "cohort"), b"/cohort")
                assert not any(os.fsencode(p) in content for p in (folder, released, sys.prefix))
                entry = zipfile.ZipInfo(path.relative_to(folder).as_posix())
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def main():
    out = Path(__file__).resolve().with_name("0bf388e.zip")
    with TemporaryDirectory() as temporary:
        os.chdir(temporary)
        write_cohort(Path("cohort"))
        train("cospectra", "finished")
        interrupted("cospectra", "part-done", after="model.pt")
        train("eegnet", "deep-finished", "--epochs", "2")
        interrupted("eegnet", "deep-part-done", "--epochs", "2", after="checkpoint.pt")
        szscreen("export.cli", "finished", "--out", "lab.szm")
        recordings = ("cohort/norm/s0.eea", "cohort/sch/s1.eea")
        results = szscreen("device.cli.diagnose", *recordings, "--model", "lab.szm", "--json")
        Path("results.jsonl").write_text(results)
        configure()
        Path("exams.json").write_text(json.dumps(examine()))
        pack(Path.cwd(), out)


if __name__ == "__main__":
    main()
