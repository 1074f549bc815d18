"""Which scalp site a signal's label means."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from device.errors import InputError

MOSCOW = (
    *("F7", "F3", "F4", "F8", "T3", "C3", "Cz", "C4"),
    *("T4", "T5", "P3", "Pz", "P4", "T6", "O1", "O2"),
)
TEN_TWENTY = ("Fp1", "Fp2", "Fz", *MOSCOW)

#: In ``--channels``, a channel to leave out.
LEFT_OUT = "-"

# Each row of the 10-10 system, and the numbers that it has.
_ROWS = {
    "N": "z",
    "Fp": "z 1 2",
    "AF": "z 1 2 3 4 5 6 7 8 9 10",
    "F": "z 1 2 3 4 5 6 7 8 9 10",
    "FC": "z 1 2 3 4 5 6",
    "FT": "7 8 9 10",
    "C": "z 1 2 3 4 5 6",
    "T": "3 4 5 6 9 10",
    "CP": "z 1 2 3 4 5 6",
    "TP": "7 8 9 10",
    "P": "z 1 2 3 4 5 6 9 10",
    "PO": "z 1 2 3 4 5 6 7 8 9 10",
    "O": "z 1 2 9 10",
    "I": "z 1 2",
}
TEN_TEN = tuple(row + place for row, places in _ROWS.items() for place in places.split())

_NEW_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
_SITES = {name.upper(): name for name in TEN_TEN} | _NEW_NAMES

# Words that may stand beside a site's name. Any other word, such as EOG or Quality, means that
# the signal is something else.
_BEFORE = re.compile(r"EEG|EXG|RAW|POL|CH(AN(NEL)?)?\d*|ELECTRODE|\d+")
_AFTER = re.compile(
    r"EEG|RAW|ORG|VAL(UES?)?|SIGNAL|DATA|AMPLITUDE|POTENTIAL|[UNM]?V|(MICRO|MILLI)?VOLT(S|AGE)?|\d+"
)
_EARS = {"A1", "A2", "M1", "M2", "TP9", "TP10"}
_REFERENCES = re.compile(
    r"REF\d?|REFERENCE|LE|RE|LM|LINKED|EARS?|MASTOIDS?|AR|AV[GER]?|AVERAGE|CAR|COM|CMS|GND|G[12]"
    r"|AA|A12|A1A2|M1M2|[AM][12]|CLE|LER|LINK|COMMON|NOSE"
)
# EDF+ labels a signal "EEG site-reference", so any word there is a reference, but for these.
_STANDARD_LABEL = re.compile(r"EEG [A-Z\d]+ ?- ?([A-Z][A-Z\d]{1,4})", re.IGNORECASE)
_NOT_REFERENCES = re.compile(
    r"C?Q|QUAL|IMP|STD|SD|RMS|PSD|POW(ER)?|ALPHA|BETA|GAMMA|DELTA|THETA|E[OCKM]G"
)
_LINKED = re.compile(r"\b(LINKED|C?LE|LER|A1 ?A2|M1 ?M2|A12|AA)\b")
_AVERAGE = re.compile(r"\b(AR|AV[GER]?|AVERAGED?|CAR)\b")
# Cyrillic capitals that look like Latin ones, as Russian clinical systems mix them in.
_LOOKALIKES = str.maketrans("\u0410\u0421\u041e\u0420\u0422", "ACOPT")


@dataclass(frozen=True, slots=True)
class _Derivation:
    site: str
    against: str = ""  # the reference, where the label names one


@dataclass(slots=True)
class _Montage:
    """The usable sites among some labels, and the sites that only seem to be there."""

    rows: dict[str, int] = field(default_factory=dict)
    bipolar: list[_Derivation] = field(default_factory=list)
    repeated: list[str] = field(default_factory=list)
    on_grid: list[str] = field(default_factory=list)
    references: dict[str, str] = field(default_factory=dict)


def site(label: str) -> str | None:
    """The site that one label names, judged alone. Temporal sites go by T3 to T6."""
    derivation = _parse(label)
    return derivation.site if derivation else None


def sites(labels: Sequence[str]) -> dict[str, int]:
    """Map each scalp site found among ``labels`` to its row. Temporal sites go by T3 to T6.

    Bipolar pairs, positions on a grid and sites that are named twice are left out.
    """
    return _montage(labels).rows


def match(labels: Sequence[str], wanted: Sequence[str], *, source: str, model: str) -> list[int]:
    """Return the row of each ``wanted`` electrode, or say which are missing and why."""
    montage = _montage(labels)
    # A model may be trained on channels that are not 10-10 sites; those must match by name.
    plain = [label.strip().casefold() for label in labels]
    rows = {}
    for name in wanted:
        if (known := site(name)) in montage.rows:
            rows[name] = montage.rows[known]
        elif known is None and name != LEFT_OUT and plain.count(name.casefold()) == 1:
            rows[name] = plain.index(name.casefold())
    if missing := [name for name in wanted if name not in rows]:
        raise InputError(
            f"{source} has {len(wanted) - len(missing)} of the {len(wanted)} electrodes that "
            f"{model} needs; missing {', '.join(missing)}. {_advice(montage, missing)}"
        )
    return [rows[name] for name in wanted]


def advice(labels: Sequence[str]) -> str:
    """What to do about labels among which too few scalp sites were found."""
    return _advice(_montage(labels), TEN_TEN)


def references(labels: Sequence[str], stated: Sequence[str]) -> list[str]:
    """The references of the scalp sites, by their labels or else by what is ``stated`` for each."""
    montage = _montage(labels)
    named = set()
    for name, row in montage.rows.items():
        if _on_scalp(name):
            named.add(reference_name(montage.references[name]) or reference_name(stated[row]))
    return sorted(named - {""})


def reference_name(text: str) -> str:
    """A site, sites joined by +, "linked ears" or "average". Any other text gives ""."""
    words = re.findall(r"[A-Z\d]+", re.split(r"GROUND|GND", text.upper())[0])
    words = ["CZ" if word == "VERTEX" else word for word in words]
    places = [_SITES.get(word, word) for word in words if word in _SITES or word in _EARS]
    if _LINKED.search(" ".join(words)):
        return "linked ears"
    if _AVERAGE.search(" ".join(words)) and len(places) < 2:
        return "average"
    if "RE" in words and len(words) == 1:
        return "A2"
    # A site in a longer phrase may be only a landmark, as in "between Cz and Pz".
    vague = {"BETWEEN", "NEAR", "ANTERIOR", "POSTERIOR", "CMS"}.intersection(words)
    return "" if vague else "+".join(dict.fromkeys(places))


def reference_in(text: str) -> str:
    """The reference in free text such as ``Reference location: Pz``, or ""."""
    stated = re.findall(
        r"\bref(?:erenced?)?(?:[ _](?:location|electrode|channel|name|site|to))*\b"
        r"[^\w\n]+([^,;\t\n]{1,40})",
        text,
        re.IGNORECASE,
    )
    return next(filter(None, map(reference_name, stated)), "")


def _words(label: str) -> list[str]:
    text = label.replace("\u00b5", "u").replace("\u03bc", "u").upper().translate(_LOOKALIKES)
    words = re.findall(r"[^\W_]+", re.sub(r"^\W*EEG", "EEG ", text))
    while len(words) > 1 and _BEFORE.fullmatch(words[0]):
        del words[0]
    return words


@lru_cache(4096)
def _parse(label: str) -> _Derivation | None:
    words = _words(label)
    if words and (joined := re.fullmatch(r"([A-Z]+(?:\d+|Z))(REF|LE|AVG?|[AM][12])", words[0])):
        words[:1] = joined.groups()
    if not words or words[0] not in _SITES:
        return None
    name = _SITES[words[0]]
    # The same site again is its other name, as in T7/T3.
    rest = [word for word in words[1:] if not _AFTER.fullmatch(word) and _SITES.get(word) != name]
    standard = _STANDARD_LABEL.fullmatch(label.strip())
    is_standard = standard and not _NOT_REFERENCES.fullmatch(standard[1].upper())
    if not (is_standard or all(word in _SITES or _REFERENCES.fullmatch(word) for word in rest)):
        return None
    return _Derivation(name, "+".join(_SITES.get(word, word) for word in rest))


def _montage(labels: Sequence[str]) -> _Montage:
    found = {row: parsed for row, label in enumerate(labels) if (parsed := _parse(label))}
    montage = _Montage()
    is_grid = _is_grid(labels)
    common = _common_reference(found.values())
    rows = defaultdict(list)
    for row, derivation in found.items():
        name, against = derivation.site, derivation.against
        if is_grid:
            montage.on_grid.append(name)
        elif against != common and any(_on_scalp(part) for part in against.split("+")):
            montage.bipolar.append(derivation)
        else:
            rows[name].append(row)
    for name, (row, *others) in rows.items():
        if others:
            montage.repeated.append(name)
        else:
            montage.rows[name], montage.references[name] = row, found[row].against
    return montage


def _on_scalp(name: str) -> bool:
    return name in TEN_TEN and name not in _EARS


def _common_reference(derivations: Iterable[_Derivation]) -> str | None:
    """Every electrode against the same site, such as Cz, is a referential montage."""
    scalp = [d for d in derivations if _on_scalp(d.site)]
    common = next((d.against for d in scalp if d.against not in ("", d.site)), None)
    shared = len(scalp) > 2 and all(common in (d.against, d.site) for d in scalp)
    return common if shared else None


def _is_grid(labels: Sequence[str]) -> bool:
    """Whether C3 is just the third of bank C, as on implanted grids and large BioSemi caps.

    Such banks run on past the 10-10 system's numbers, and have no midline.
    """
    names = {words[0] for label in labels if (words := _words(label))}
    if names & {"FZ", "CZ", "PZ", "OZ", "FP1", "FP2"}:
        return False
    beyond = {f"{bank}{n}" for bank in "CFOPT" for n in (11, 12)} | {"C7", "C8", "O3", "O4"}
    return len(names & beyond) >= 2 or {"A3", "B3", "C3"} <= names


def _advice(montage: _Montage, missing: Sequence[str]) -> str:
    absent = {site(name) for name in missing}
    if repeated := [name for name in montage.repeated if name in absent]:
        return (
            f"More than one channel is labelled {', '.join(repeated)}; list the channels in file "
            "order with --channels, and write - for those to leave out."
        )
    if montage.bipolar and (not montage.rows or any(d.site in absent for d in montage.bipolar)):
        pair = montage.bipolar[0]
        return (
            f"It holds bipolar pairs such as {pair.site}-{pair.against}; export it with every "
            "electrode against one reference."
        )
    if montage.on_grid:
        lookalikes = [name for name in montage.on_grid if name in TEN_TWENTY] or montage.on_grid
        return (
            f"Its labels, such as {' and '.join(lookalikes[:2])}, are positions on a grid and not "
            "scalp sites; if it is scalp EEG, list the sites in file order with --channels."
        )
    return "If they go by other names, list them in file order with --channels."
