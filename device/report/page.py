"""Fill the report's template."""

import math
from collections.abc import Mapping
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from device.electrodes import site
from device.measurement import ElectrodeSummary
from device.measures.recording import Measurement
from device.measures.wording import CAUTION, basis
from device.report import card, charts, headlines, maps, power_maps, traces, wording
from device.result import NOTICE, Note, Result
from device.signal.quality import FAULTS
from device.signal.spectra import BANDS

# Warnings about the model go with its verdict, and the rest with the measures.
_ABOUT_MODEL = ("trusted-model", "never-measured", "model-weakness", "trained-on-subject")


def render(found: Result | Measurement, details: Mapping[str, str]) -> str:
    result = found if isinstance(found, Result) else None
    about_model = _about_model(result) if result else []
    page = _template().render(
        found=found,
        result=result,
        measures=found.measures,
        details=details,
        warnings=[note for note in found.warnings if note not in about_model],
        model_warnings=about_model,
        quality=maps.quality(_electrodes(found)),
        **(_of_model(result) if result else {}),
    )
    # A file name that is not valid UTF-8 arrives with lone surrogates, which cannot be written.
    return page.encode(errors="backslashreplace").decode()


def _about_model(result: Result) -> list[Note]:
    findings = result.model.card.get("findings") or ()
    codes = {*_ABOUT_MODEL, *(finding["code"] for finding in findings)}
    return [note for note in result.warnings if note.code in codes]


def _electrodes(found: Result | Measurement) -> dict[str, ElectrodeSummary]:
    """Every one that was judged. A model's own have been judged in more windows."""
    own = {site(name) or name: state for name, state in found.electrodes.items()}
    return {**(found.measures.electrodes if found.measures else {}), **own}


def _of_model(result: Result) -> dict[str, object]:
    return {
        "meaning": wording.MEANINGS[result.verdict],
        "read_out": wording.read_out(result),
        "card": card.read(result.model.card),
        "timeline": charts.timeline(result),
        "evidence": maps.evidence(result),
    }


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("device.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "notice": NOTICE,
        "caution": CAUTION,
        "faults": FAULTS,
        "bands": BANDS,
        "basis": basis,
        "charts": charts,
        "headlines": headlines,
        "power_maps": power_maps,
        "traces": traces,
    }
    environment.filters |= {
        "exp": math.exp,
        "power": wording.power,
        "clock": wording.clock,
        "duration": wording.duration,
        "hertz": wording.hertz,
        "probability": wording.probability,
        "signed": wording.signed,
    }
    return environment.get_template("report.html")
