"""A cohort's healthy people as a reference for the measures."""

from collections.abc import Sequence
from typing import Any

from device.measurement import Measures
from device.measures.recording import measure_source
from device.measures.reference import MIN_PEOPLE, build_reference
from training.cohorts.cohort import Subject
from training.cohorts.segments import open_entry
from training.fitting.parallel import collect, on_cores


def reference_of(controls: Sequence[Subject]) -> dict[str, Any] | None:
    """None from too few. Each file is measured whole, as ``diagnose`` will measure a new one."""
    if len(controls) < MIN_PEOPLE:
        return None
    measures = collect("Measuring controls", on_cores(_measure, None, controls), len(controls))
    # A recording that is filed twice is one person.
    distinct = {repr(m.power): (m, s.age) for m, s in zip(measures, controls, strict=True) if m}
    return build_reference([m for m, _ in distinct.values()], [age for _, age in distinct.values()])


def _measure(_shared: None, subject: Subject) -> Measures | None:
    """Of the recording with the most clean signal."""
    found = []
    for entry in subject.recordings:
        with open_entry(entry) as source:
            found.append(measure_source(source).measures)
    return max(filter(None, found), key=lambda measures: measures.clean_s, default=None)
