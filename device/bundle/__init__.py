"""A bundle is the whole model in one zip file, ``NAME.szm``, with no pickles in it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from device.atomic_write import write_atomically
from device.bundle import archive, npy, schema
from device.bundle.card import read_card
from device.bundle.graphs import GRAPH_CHECKS
from device.bundle.model import read_model
from device.bundle.schema import DamagedError
from device.bundle.summaries import read_summaries, write_summaries
from device.errors import InputError
from device.limits import MAX_BUNDLE_BYTES
from device.measures.reference import fault_in
from device.result import Explanation
from device.verdict.model import Model

FORMAT = 2

_MANIFEST = "manifest.json"
_SUMMARIES = "explanations.json"
_REFERENCE = "reference.json"


@dataclass(frozen=True, eq=False)
class Bundle:
    model: Model
    graphs: Mapping[str, bytes] = field(repr=False)  # "onnx" and "tflite": inputs to two logits
    card: Mapping[str, Any] = field(default_factory=dict)
    explanations: Mapping[str, Explanation] = field(default_factory=dict)  # by class name
    export: Mapping[str, Any] = field(default_factory=dict)  # INT8 against float
    reference: Mapping[str, Any] | None = field(default=None, repr=False)  # of healthy people
    sha256: str = ""  # of the file that it was loaded from
    format: int = FORMAT
    bundled: bool = False  # whether it was asked for by name, from among those that ship

    @property
    def name(self) -> str:
        return self.model.name


@dataclass(frozen=True, eq=False)
class ReferenceBundle:
    """A clinic's healthy people and no classifier: it gives percentiles, and never a verdict."""

    name: str
    card: Mapping[str, Any]
    reference: Mapping[str, Any] = field(repr=False)
    sha256: str = ""


def with_classifier(bundle: Bundle | ReferenceBundle) -> Bundle:
    if isinstance(bundle, ReferenceBundle):
        raise InputError(
            f"{bundle.name} holds a reference of healthy people and no classifier, and this needs "
            "one. Run szscreen adapt on a cohort that has patients too."
        )
    return bundle


def load_bundle(path: Path) -> Bundle:
    """Read a bundle that must hold a classifier."""
    return with_classifier(load_any(path))


def load_any(path: Path) -> Bundle | ReferenceBundle:
    """Read and check a bundle. Whatever is wrong with the file is an ``InputError``."""
    try:
        return _decode(_read(path))
    except DamagedError as error:
        raise InputError(f"{path} is not a usable model bundle: {error}.") from error


def save_bundle(bundle: Bundle | ReferenceBundle, path: Path) -> None:
    """Write a bundle in one step. Equal bundles give equal bytes."""
    try:
        content = _encode(bundle)
        _decode(content)  # a fault should stop the export, not the board
        write_atomically(path, content)
    except DamagedError as error:
        raise InputError(f"{path} was not written: {error}.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error


def _read(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise DamagedError("it is not a file")
        if size > MAX_BUNDLE_BYTES:
            raise DamagedError(f"it is larger than the limit of {MAX_BUNDLE_BYTES >> 20} MiB")
        return path.read_bytes()
    except FileNotFoundError as error:
        raise InputError(f"The model bundle {path} does not exist.") from error
    except OSError as error:
        raise InputError(f"The model bundle {path} cannot be read: {error.strerror}.") from error


def _encode(bundle: Bundle | ReferenceBundle) -> bytes:
    members = {}
    if bundle.reference is not None:
        members[_REFERENCE] = _json(dict(bundle.reference), _REFERENCE)
    manifest: dict[str, Any] = {"format": FORMAT, "card": dict(bundle.card)}
    if isinstance(bundle, ReferenceBundle):
        manifest |= {"model": None, "name": bundle.name}
    else:
        settings, arrays = bundle.model.to_parts()
        members |= {f"model.{name}": graph for name, graph in bundle.graphs.items()}
        members |= {f"arrays/{name}.npy": npy.encode(array) for name, array in arrays.items()}
        members[_SUMMARIES] = _json(write_summaries(bundle.explanations), _SUMMARIES)
        manifest |= {"format": bundle.format, "model": settings, "export": dict(bundle.export)}
    manifest["sha256"] = {name: _sha256(content) for name, content in members.items()}
    return archive.pack(members | {_MANIFEST: _json(manifest, _MANIFEST)})


def _decode(content: bytes) -> Bundle | ReferenceBundle:
    members = archive.unpack(content)
    manifest = schema.parse(members, _MANIFEST)
    version = schema.integer(manifest.get("format"), "the format", 1)
    if version > FORMAT:
        raise DamagedError(
            f"it has format {version}, and this szscreen reads up to {FORMAT}. Upgrade szscreen"
        )
    del members[_MANIFEST]
    _check_sums(members, schema.mapping(manifest.get("sha256"), "sha256"))
    card = read_card(manifest.get("card"))
    reference = schema.parse(members, _REFERENCE) if _REFERENCE in members else None
    if reference is not None and (fault := fault_in(reference)):
        raise DamagedError(fault)
    if reference is not None and members.keys() == {_REFERENCE} and manifest.get("model") is None:
        name = schema.label(manifest.get("name"), "its name")
        return ReferenceBundle(name, card, reference, _sha256(content))

    graphs = {kind: members[f"model.{kind}"] for kind in GRAPH_CHECKS if f"model.{kind}" in members}
    if not graphs:
        raise DamagedError("it holds neither model.onnx nor model.tflite")
    for kind, graph in graphs.items():
        GRAPH_CHECKS[kind](graph)
    arrays = {
        name.removeprefix("arrays/").removesuffix(".npy"): npy.decode(member, name)
        for name, member in members.items()
        if name.startswith("arrays/")
    }
    model = read_model(manifest.get("model"), arrays)
    return Bundle(
        model=model,
        graphs=graphs,
        card=card,
        explanations=read_summaries(schema.parse(members, _SUMMARIES), model.electrodes),
        export=schema.mapping(manifest.get("export"), "export"),
        reference=reference,
        sha256=_sha256(content),
        format=version,
    )


def _check_sums(members: Mapping[str, bytes], sums: Mapping[str, Any]) -> None:
    for name in sorted(members.keys() | sums.keys()):
        if name not in members:
            raise DamagedError(f"{schema.shown(name)} is missing")
        if name not in sums:
            raise DamagedError(f"{schema.shown(name)} has no checksum in the manifest")
        if _sha256(members[name]) != sums[name]:
            raise DamagedError(f"{schema.shown(name)} does not match its checksum")


def _json(content: Any, name: str) -> bytes:
    try:
        return json.dumps(content, indent=1, sort_keys=True, allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise DamagedError(f"{name} would not be plain JSON ({error})") from error


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
