"""Voltages, rates and filters, as headers spell them."""

import math
import re

_SIZES_UV = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3, "u": 1.0, "micro": 1.0}
# The micro sign and Greek mu, or whatever another code page has made of them; and Russian.
_MICRO = re.compile(r"^([^\x00-\x7f]{1,3}|\?{1,2})(?=v)")
_RUSSIAN = {"\u043c\u043a\u0432": "uv", "\u00ec\u00ea\u00e2": "uv"}
_SAME_RATE = 0.02  # a real amplifier's clock is off by far less
_FILTERS = {
    "high-pass": r"hpf?|high\W?pass",
    "low-pass": r"lpf?|low\W?pass",
    "notch": "n(?=:)|nf|notch",
}


def microvolts_per(unit: str) -> float | None:
    """The size of a unit such as ``mV``, or None if it is not a voltage."""
    plain = unit.strip(" ()[]'").lower()
    volts = re.fullmatch(r"(\w*?) ?v(olts?)?", _MICRO.sub("u", _RUSSIAN.get(plain, plain)))
    return _SIZES_UV.get(volts[1]) if volts else None


def unit_in(label: str) -> str:
    """The unit of voltage at the end of a column's name, as in ``F7 (mV)``, if there is one."""
    last = re.split(r"[\s(\[_/]", label.strip(" )]'"))[-1]
    return last if microvolts_per(last) else ""


def same_rate(one_hz: float, other_hz: float) -> bool:
    return math.isclose(one_hz, other_hz, rel_tol=_SAME_RATE)


def describe_filters(text: str) -> str:
    """The cut-offs in text such as ``HP:0.1Hz LP:70Hz N:50Hz``, and nothing else of it."""
    found = []
    for kind, names in _FILTERS.items():
        between = r"(?:\W|filter|cut\W?off|frequency|hz){0,20}"
        stated = re.search(rf"\b(?:{names}){between}?(\d*[.,]?\d+) ?(k|s\b)?", text.lower())
        if stated and (value := float(stated[1].replace(",", "."))):
            hz = {"k": 1000 * value, "s": 1 / (2 * math.pi * value)}.get(stated[2], value)
            found.append(f"{kind} {hz:.4g} Hz")
    return ", ".join(found)
