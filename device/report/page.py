"""Fill the report's template."""

from collections.abc import Mapping
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from device.report import card, charts, maps, wording
from device.result import NOTICE, Result
from device.signal.quality import FAULTS


def render(result: Result, details: Mapping[str, str]) -> str:
    page = _template().render(
        result=result,
        details=details,
        notice=NOTICE,
        faults=FAULTS,
        meaning=wording.MEANINGS[result.verdict],
        read_out=wording.read_out(result),
        card=card.read(result.model.card),
        timeline=charts.timeline(result),
        spectrum=charts.spectrum(result.spectrum),
        quality=maps.quality(result),
        evidence=maps.evidence(result),
    )
    # A file name that is not valid UTF-8 arrives with lone surrogates, which cannot be written.
    return page.encode(errors="backslashreplace").decode()


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("device.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "clock": wording.clock,
        "duration": wording.duration,
        "hertz": wording.hertz,
        "probability": wording.probability,
        "signed": wording.signed,
    }
    return environment.get_template("report.html")
