"""The report's plain words."""

from collections.abc import Sequence

from device.result import Explanation, Region, Result, Verdict

MEANINGS: dict[Verdict, str] = {
    "schizophrenia-like": (
        "This EEG is more like those of the patients that the model was trained on than those "
        "of the controls. That does not mean that the person has schizophrenia."
    ),
    "control-like": (
        "This EEG is more like those of the controls that the model was trained on than those "
        "of the patients. That does not rule out schizophrenia or any other condition."
    ),
    "inconclusive": "This recording does not support a verdict either way.",
}

#: A weight below this, in log-odds, prints as zero and is not worth a word or a mark.
NEGLIGIBLE = 0.005


def read_out(result: Result) -> tuple[str, str] | None:
    """Two sentences that say what the LIME summary shows, when there is a verdict."""
    if result.explanation is None or result.verdict == "inconclusive":
        return None
    regions = [r for r in result.explanation.regions if abs(r.weight) >= NEGLIGIBLE]
    if not regions:
        return (
            "No electrode or band moved the model on its own.",
            "The maps therefore say nothing about this recording.",
        )
    positive = result.verdict == "schizophrenia-like"
    toward = [r for r in regions if (r.weight > 0) == positive]
    against = [r for r in regions if (r.weight > 0) != positive]
    if toward:
        first = f"The model was moved toward {result.verdict} most by {_listed(toward[:2])}"
    else:
        first = f"No single region moved the model toward {result.verdict}"
    if against:
        first += f"; the strongest pull the other way came from {_listed(against[:1])}"
    cohort = result.model.cohort_explanations.get("schizophrenia" if positive else "control")
    if cohort is None:
        return f"{first}.", _leading_band(regions)
    return f"{first}.", _overlap(regions[:5], cohort, "patients" if positive else "controls")


def _listed(regions: Sequence[Region]) -> str:
    return " and ".join(f"{r.band} at {r.channel}" for r in regions)


def _leading_band(regions: Sequence[Region]) -> str:
    totals = {r.band: sum(abs(x.weight) for x in regions if x.band == r.band) for r in regions}
    leader = next(r for r in regions if totals[r.band] == max(totals.values()))
    return f"Over all electrodes, {leader.band} ({hertz(leader.hz)}) weighed the most."


def _overlap(strongest: Sequence[Region], cohort: Explanation, people: str) -> str:
    usual = {(r.channel, r.band, r.weight > 0) for r in cohort.regions[:10]}
    shared = sum((r.channel, r.band, r.weight > 0) in usual for r in strongest)
    return (
        f"Of the {len(strongest)} strongest regions here, {shared or 'none'} "
        f"{'is' if shared <= 1 else 'are'} among the 10 strongest for the cohort's {people}, "
        "pointing the same way."
    )


def hertz(hz: tuple[float, float]) -> str:
    return f"{hz[0]:g}\N{EN DASH}{hz[1]:g}\N{NO-BREAK SPACE}Hz"


def power(value: float) -> str:
    """About three figures, at any scale."""
    if not 0.01 <= value < 1e6:
        return f"{value:.1e}"
    return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f}"


def signed(weight: float) -> str:
    return "0.00" if abs(weight) < NEGLIGIBLE else f"{weight:+.2f}".replace("-", "\N{MINUS SIGN}")


def probability(value: float) -> str:
    """Never 0.00 or 1.00, which would claim a certainty that no model has."""
    return "<0.01" if value < 0.005 else ">0.99" if value >= 0.995 else f"{value:.2f}"


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"


def duration(seconds: float) -> str:
    whole = round(seconds)
    if whole < 120:
        return f"{whole} s"
    if whole < 3600:
        return f"{whole // 60} min {whole % 60} s"
    return f"{whole // 3600} h {whole // 60 % 60} min"
