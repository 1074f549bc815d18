"""Which model is in use: updates, and the way back from one.

Bundles are kept under their hashes and never changed. One small file names the current one and the
one before, so replacing that file is the whole swap. The service reads it as each exam begins.
"""

import fcntl
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from hashlib import sha256
from pathlib import Path

from device import Screener
from device.atomic_write import write_atomically
from device.bundle import catalog
from device.errors import InputError
from device.result import ModelInfo, Result
from firmware_py.config import Config
from firmware_py.models.self_test import open_screener, self_test, simulator

FORMAT = 1

# The first release kept a bundled model by its hash alone.
_FIRST_RELEASE = {
    "fd226c1b6fd08158": "cnn-paper",
    "61197296f1a93053": "cnn",
    "a578b6f487941f65": "cospectra-14",
    "723b82bb07018200": "cospectra-6",
    "bd03edf8afbbc39f": "cospectra",
}


@dataclass(frozen=True, slots=True)
class _Slots:
    """Hashes. None stands for the configuration's own model."""

    current: str | None = None
    previous: str | None = None
    # Those that were chosen by name. As a file, a bundled model would give verdicts anywhere.
    names: Mapping[str, str] = field(default_factory=dict)

    def then(self, digest: str | None, name: str | None = None) -> "_Slots":
        """With this model in use, and the one that it replaces kept."""
        previous = self.previous if digest == self.current else self.current
        names = {kept: self.names[kept] for kept in self.names if kept == previous}
        return _Slots(digest, previous, names | ({digest: name} if digest and name else {}))


class Models:
    def __init__(self, config: Config) -> None:
        self._config, self._storage = config.model, config.storage.folder
        self._folder = self._storage / "models"
        self._index = self._folder / "slots.json"

    def current(self) -> str | Path | None:
        """The model for the next exam, as ``Screener`` takes it."""
        slots = self._read()
        return self._model(slots, slots.current)

    def can_roll_back(self) -> bool:
        slots = self._read()
        return slots.current != slots.previous

    def screener(self, model: str | Path | None) -> Screener:
        return open_screener(model, self._config)

    def preview(self, channels: Sequence[str] | None) -> Result:
        """The result of no samples from these channels: the next exam's model and its standing."""
        model = self.current()
        channels = channels or simulator(model).electrodes
        return self.screener(model).start(channels, 128, source="The amplifier").finish()

    def update(self, model: str, channels: Sequence[str] | None) -> ModelInfo:
        """Check and test a bundled name or a bundle, and only then make it the current model."""
        info = self_test(model, self._config, channels)
        bundled = model in catalog.bundled_names()
        content = (catalog.FOLDER / f"{model}.szm" if bundled else Path(model)).read_bytes()
        if sha256(content).hexdigest() != info.sha256:
            raise InputError(f"{model} changed while it was being tested. Try again.")
        with self._editing() as slots:
            write_atomically(self._path(info.sha256), content)
            self._write(slots.then(info.sha256, model if bundled else None))
        return info

    def roll_back(self, channels: Sequence[str] | None) -> ModelInfo:
        """Swap the current model and the one before it, if that one still passes its test."""
        slots = self._read()
        if slots.current == slots.previous:
            raise InputError(f"No model has been updated in {self._storage}, so none is kept.")
        info = self_test(self._model(slots, slots.previous), self._config, channels)
        with self._editing() as now:
            if now != slots:
                raise InputError("Another command changed the model meanwhile. Try again.")
            self._write(_Slots(slots.previous, slots.current, slots.names))
        return info

    def _model(self, slots: _Slots, digest: str | None) -> str | Path | None:
        return slots.names.get(digest, self._path(digest)) if digest else self._config.name

    def _path(self, digest: str) -> Path:
        return self._folder / f"{digest}.szm"

    def _read(self) -> _Slots:
        try:
            stored = json.loads(self._index.read_bytes())
            if stored["format"] > FORMAT:
                raise InputError(
                    f"{self._index} has format {stored['format']}, and this szscreen reads up to "
                    f"{FORMAT}. Upgrade szscreen."
                )
            digests = stored["current"], stored["previous"]
            if all(each is None or re.fullmatch("[0-9a-f]{64}", each) for each in digests):
                first = {
                    d: _FIRST_RELEASE[d[:16]] for d in digests if str(d)[:16] in _FIRST_RELEASE
                }
                return _Slots(*digests, dict(stored.get("names", first)))
        except FileNotFoundError:
            return _Slots()
        except (ValueError, KeyError, TypeError):
            pass
        raise InputError(f"{self._index} is damaged. Delete it, and update the model again.")

    def _write(self, slots: _Slots) -> None:
        write_atomically(self._index, json.dumps({"format": FORMAT, **asdict(slots)}).encode())
        for path in self._folder.glob("[0-9a-f]" * 64 + ".szm"):
            if path.stem not in (slots.current, slots.previous):
                path.unlink()

    @contextmanager
    def _editing(self) -> Iterator[_Slots]:
        self._storage.mkdir(mode=0o700, parents=True, exist_ok=True)
        with _as_owner_of(self._storage):
            self._folder.mkdir(mode=0o700, exist_ok=True)
            descriptor = os.open(self._folder, os.O_RDONLY)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                yield self._read()
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


@contextmanager
def _as_owner_of(folder: Path) -> Iterator[None]:
    """Under sudo, write as the service's user, who must be able to read the files afterwards."""
    owner, group = folder.stat(), os.getegid()
    if os.geteuid() != 0:
        yield
        return
    os.setegid(owner.st_gid)
    os.seteuid(owner.st_uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(group)
