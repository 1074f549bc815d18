"""What a recording's marks mean, whichever format holds them.

Their text may name the patient, so only its meaning leaves this module.
"""

import math
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from device.errors import InputError
from device.limits import MAX_MARKS
from device.sources.base import Mark

BAD, EYES_OPEN = "marked as bad", "open eyes"
PHOTIC, HYPERVENTILATION = "photic stimulation", "hyperventilation"

Span = tuple[float, float]

_JOIN = re.compile(r"boundary|new segment|(^|/)edge|discontinu|recording (gap|paused|resumed)")
_BAD = re.compile(r"(^|/)\s*bad|\bart[ie]fa[ck]t")
_CLEAN = re.compile(r"\b(no|without|ohne|sans|sin) art[ie]fa|art[ie]fa[ck]ts? ?(free|frei)")
# These are matched without their accents.
_EYES = r"(eyes?|augen|yeux|ojos|occhi|olhos|ogen|ogon|ocz\w+|oci|szem\w*|goz\w*|глаз\w*|оч[иі])"
_OPEN = (
    r"(open\w*|auf|(ge)?(o|oe)ff(en|n\w+)|ouv\w+|abiertos|abr[aei]\w*|a[pb]ert\w+|oppna|otwar\w+"
    r"|otevr\w+|nyit\w+|ac[iı]k|откр\w*|відкр\w*)"  # noqa: RUF001
)
_SHUT = (
    r"(clos\w*|shut|zu|geschlossen|schliess\w+|ferm\w*|cerra\w+|cierr\w+|chius\w+|fech\w+|dicht"
    r"|gesloten|sluiten|slutna|stangda|zamkn\w*|zavr\w+|csuk\w+|kapal\w|закр\w*)"
)


def _eyes(state: str, short: str) -> re.Pattern[str]:
    filler = r"(?: (?:are|is|now|the|his|her|your|de|des|les|los|gli|os|die))? ?"
    return re.compile(rf"\b({_EYES}{filler}{state}|{state}{filler}{_EYES}|{short})\b")


_STATES = {
    EYES_OPEN: _eyes(_OPEN, "r?eo|yo|ог|^(e o|oe|oa|open(ed)?)$|[開开睁]眼"),  # noqa: RUF001
    PHOTIC: re.compile(
        r"\b(photic\w*|[pf]h?oto(e?st[iy]m\w*)?|i?ps|sli|flash\w*|strob\w*|фотост\w*|фс"
        r"|flicker\w*|flacker\w*|lichtreiz\w*|(light|luminous) stim\w*|e?stim\w* lumin\w+)\b"
    ),
    HYPERVENTILATION: re.compile(
        r"\b(h[yi]per ?(ve|w|pn)\w*|hvt?|hpn|(over ?|deep )breath\w*|гиперв\w*|гв)\b"
    ),
}
_EYES_CLOSED = _eyes(_SHUT, "ec|yf|зг|^(e c|ce|oc|closed?)$|[閉闭]眼")
_REST = re.compile(r"\b(rest(ing)?|baseline|ruhe|repos)\b")
_AFTER = re.compile(r"\b(post|after|recovery|nach|после)")
_START = re.compile(r"\b(start\w*|begin\w*|onset|anfang|debut|inicio|inizio|начало)\b")
_END = re.compile(
    r"\b(end(s|e|ed)?|stop\w*|off(set)?|done|finish\w*|complete\w*|fin(e|al)?|fim|aus|beendet"
    r"|einde|arret|koniec|конец|стоп)\b"
)
# The procedure did not happen, or the mark is only a remark on it.
_DENIED = re.compile(
    r"\b(no|not|without|pre|before|omitted|refused|deferred|keine?|без|effort|response|driving)\b"
)

# Formats that have no instants give each one sample, or one second.
_INSTANT_S = 1.0
# A procedure whose end is not marked within the first lasts the second: three minutes and
# recovery. A mark that names a flash rate is one train of flashes.
_LONGEST_PROCEDURE_S, _USUAL_PROCEDURE_S, _TRAIN_S = 600.0, 240.0, 30.0


@dataclass(frozen=True, slots=True)
class Meaning:
    join: bool = False
    starts: tuple[str, ...] = ()
    ends: tuple[str, ...] = ()
    lingers: bool = False  # as "post HV": an end, unless it has a duration of its own
    usual_s: float = _USUAL_PROCEDURE_S
    opens: bool = False  # as "artifact start", which lasts until an end is marked


@lru_cache(maxsize=1024)
def meaning(text: str) -> Meaning | None:
    """None for a mark that has no bearing on what is screened."""
    if _JOIN.search(text.lower()):
        return Meaning(join=True)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text)
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    words = " ".join(re.findall(r"[^\W\d_]+", plain.removeprefix("comment/")))
    named = tuple(cause for cause, pattern in _STATES.items() if pattern.search(words))
    bad = (BAD,) if _BAD.search(plain) and not _CLEAN.search(words) else ()
    if bad and not named:
        ends: tuple[str, ...] = bad if _END.search(words) else ()
        return Meaning(starts=bad, ends=ends, opens=bool(_START.search(words)))
    if _DENIED.search(words):
        named = tuple(cause for cause in named if cause == EYES_OPEN)
    closed = (EYES_OPEN,) if _EYES_CLOSED.search(words) else ()
    if named and (_END.search(words) or (_AFTER.search(words) and named != (EYES_OPEN,))):
        return Meaning(starts=bad, ends=named, lingers=not _END.search(words))
    if _END.search(words):
        closed = ()  # the end of closed eyes is no sign that they are closed
    resting = (PHOTIC, HYPERVENTILATION) if _REST.search(words) else ()
    ends = tuple(cause for cause in closed + resting if cause not in named)
    usual_s = _TRAIN_S if re.search(r"\b(hz|гц)\b", words) else _USUAL_PROCEDURE_S
    return Meaning(starts=bad + named, ends=ends, usual_s=usual_s) if bad or named or ends else None


def _meanings(text: str) -> list[Meaning]:
    """One mark may say two things, as in "HV end, eyes open"."""
    parts = [meaning(part) for part in re.split("[,;]", text)]
    return [found for found in (parts if all(parts) else [meaning(text)]) if found]


@dataclass(frozen=True, slots=True)
class Plan:
    """Times in seconds. The spans of each cause are sorted, and do not overlap."""

    joins: list[float]
    spans: dict[str, list[Span]]


def plan(name: str, marks: Iterable[Mark], rate_hz: float) -> Plan:
    meant = ((mark, found) for mark in marks for found in _meanings(mark.text))
    kept = [
        (mark.onset_s, mark.duration_s if mark.duration_s > 0 else 0.0, found)
        for mark, found in islice(meant, MAX_MARKS + 1)
    ]
    if len(kept) > MAX_MARKS:
        raise InputError(f"{name} has more marks than the limit of {MAX_MARKS}.")
    kept = sorted((item for item in kept if abs(item[0]) < 1e12), key=lambda item: item[0])
    spans = {}
    for cause in (BAD, *_STATES):
        ends = [onset_s for onset_s, _, found in kept if cause in found.ends]
        own = []
        for onset_s, duration_s, found in kept:
            lasts = duration_s > _INSTANT_S
            if cause == BAD and cause in found.starts:
                end_s, at = onset_s + max(duration_s, 1 / rate_hz), bisect_right(ends, onset_s)
                paired = found.opens and not lasts and at < len(ends)
                own.append((onset_s, max(end_s, ends[at]) if paired else end_s))
            elif lasts and (cause in found.starts or (found.lingers and cause in found.ends)):
                own.append((onset_s, onset_s + duration_s))
            elif cause in found.starts:
                at = bisect_right(ends, onset_s)
                end_s = ends[at] if at < len(ends) else math.inf
                if cause != EYES_OPEN and end_s - onset_s > _LONGEST_PROCEDURE_S:
                    end_s = onset_s + found.usual_s
                own.append((onset_s, end_s))
        if own:
            spans[cause] = merged(own)
    return Plan([onset_s for onset_s, _, found in kept if found.join], spans)


def merged(spans: Iterable[Span]) -> list[Span]:
    result: list[Span] = []
    for start_s, stop_s in sorted(spans):
        if result and start_s <= result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], stop_s)
        else:
            result.append((start_s, stop_s))
    return result
