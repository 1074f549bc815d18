"""The leaderboard as a page of Markdown."""

import re
from collections.abc import Iterator, Sequence

from device.bundle import catalog
from training.evaluation.wording import percent
from training.studies.leaderboard.stored import Board, Row

CHART = "leaderboard.png"

_COLUMNS = (
    *("model", "paper's claim", "window split", "unseen subjects, by window"),
    *("unseen subjects (95% interval)", "worst amplifier", "parameters", "INT8 size"),
    *("time a window", "training"),
)
_NOTES = """\
- **Paper's claim** and **window split** count windows of people who were also trained on, except
  where a claim says "by subject". They say nothing about a new person.
- **Unseen subjects** and **worst amplifier** count people, judged by the float network. The best of
  many rows is flattered by chance, so heed the intervals. A bundled model's own card can differ:
  it is of the INT8 graph, and may have other folds or augmentation.
- **INT8 size** is the first fold's ONNX graph. **Time** is the median for its front end and its
  faster back end, on one thread of {machine}.
- **Training** is one fold's, with the preset's options. The `googlenet` rows share one network.
- † has not converged: the training loss was still falling, or still near chance. Longer training
  may do better.
"""
_TITLES = {"auc": "AUC", "false_alarm_rate": "healthy called ill"}
_ELSEWHERE_NOTES = """\
Each fold's model judges everyone at the other clinics, and nothing is fitted on them. A figure is
the mean over the folds, with a 95% interval for its n people: those who have a usable window.

**Called ill** means a probability above one half, the threshold of the accuracies above.
Calibration does not move it, so all rows compare. It is not a verdict, which the device withholds
near the threshold and for an unfamiliar recording. A low share is no merit by itself, as a model
can call everyone healthy.
"""


def page(board: Board) -> str:
    rows = board["rows"]
    cohort = plain_name(board["cohort"])
    machines = sorted({row["int8"]["machine"] for row in rows if "machine" in row["int8"]})
    lines = [
        "# Leaderboard\n",
        f"Made by `szscreen leaderboard` from {rows[0]['subjects']} subjects of `{cohort}`, with "
        f"the `{board['preset']}` presets. Every row has the same {rows[0]['method']}.\n",
        f"![Claimed against measured accuracy]({CHART})\n",
        _table(_COLUMNS, *map(_cells, rows)),
        _NOTES.format(machine=" or ".join(machines) or "the machine that made this page"),
    ]
    if board["chosen"]:
        lines.append(_choice(board["chosen"]))
    lines += [
        f"- `{row['name']}` has no INT8 form: {row['int8']['reason']}."
        for row in rows
        if "reason" in row["int8"]
    ]
    text = "\n".join(lines).rstrip() + "\n"
    if any("elsewhere" in row for row in rows):
        text += f"\n## Does it travel?\n\n{_travel_table(rows, cohort)}\n{_ELSEWHERE_NOTES}"
    return text


def plain_name(cohort: str) -> str:
    """A folder's name could be markup."""
    return re.sub(r"[^\w .-]", "?", cohort)


def marks(row: Row) -> str:
    """What follows a row's name."""
    return (" (baseline)" if row.get("baseline") else "") + ("" if row["converged"] else " †")


def clinics_with(rows: Sequence[Row], figure: str | None = None) -> list[str]:
    """The other cohorts, or those at which some row has this figure."""
    visits = (visit for row in rows for visit in row.get("elsewhere", {}).items())
    return list(dict.fromkeys(name for name, found in visits if figure in (None, *found)))


def elsewhere_lines(row: Row) -> Iterator[str]:
    for clinic, found in row.get("elsewhere", {}).items():
        parts = [f"{title} {_figure(found, n)}" for n, title in _TITLES.items() if n in found]
        yield f"in {clinic}: {'; '.join(parts) or _figure(found, 'auc')}"


def claim_text(row: Row) -> str:
    if not (claim := row["claim"]):
        return "none"
    split = ", by subject" if claim["split"] == "subject" else ""
    return f"{percent(claim['accuracy'])} ({claim['data_set']}{split})"


def int8_cells(row: Row) -> tuple[str, str]:
    int8 = row["int8"]
    if "bytes" not in int8:
        return "n/a", "n/a"
    return f"{int8['bytes'] / 1000:,.0f} kB", f"{int8['window_ms']:.2f} ms"


def budget_text(row: Row) -> str:
    if not row["epochs"]:
        return "solved directly"
    options = [f"{name}={value}" for name, value in row["options"].items()]
    return ", ".join([f"{row['epochs']} epochs of {row['epoch_windows']} windows", *options])


def _choice(chosen: str) -> str:
    text = f"The rule that chooses the default model picks `{chosen}`."
    if chosen != catalog.DEFAULTS[0]:
        unbundled = "" if chosen in catalog.bundled_names() else f"`{chosen}` is not bundled, and "
        text += f" But {unbundled}the default is `{catalog.DEFAULTS[0]}`."
    return f"{text}\n"


def _table(titles: Sequence[str], *rows: Sequence[str]) -> str:
    return "".join(f"| {' | '.join(c)} |\n" for c in (titles, ["---"] * len(titles), *rows))


def _travel_table(rows: Sequence[Row], home: str) -> str:
    columns = {"model": [f"`{row['name']}`{marks(row)}" for row in rows]}
    for figure, title in _TITLES.items():
        # A clinic that no row could judge keeps one column, which says why.
        clinics = clinics_with(rows, "auc" if figure == "auc" else None)
        if clinics:
            columns[f"{title}, unseen in `{home}`"] = [_number(r.get(figure), figure) for r in rows]
        for clinic in clinics:
            visits = [row.get("elsewhere", {}).get(clinic, {}) for row in rows]
            columns[f"{title} in `{plain_name(clinic)}`"] = [_figure(v, figure) for v in visits]
    return _table(list(columns), *zip(*columns.values(), strict=True))


def _figure(found: Row, figure: str) -> str:
    """With its interval and n, or else why there is none."""
    if "lacks" in found:
        return f"no {', '.join(found['lacks'])} there"
    if figure not in found:
        return "too few usable recordings" if found else "not measured"
    value, low, high = (_number(x, figure) for x in (found[figure], *found[f"{figure}_interval"]))
    people = found["controls"] + (found["patients"] if figure == "auc" else 0)
    return f"{value} ({low} to {high}, n={people})"


def _number(value: float | None, figure: str) -> str:
    if value is None:
        return "n/a"
    return f"{value:.2f}" if figure == "auc" else f"{value:.0%}"


def _cells(row: Row) -> tuple[str, ...]:
    low, high = map(percent, row["subject_accuracy_interval"])
    return (
        f"`{row['name']}`{marks(row)}",
        claim_text(row),
        percent(row["window_split_accuracy"]),
        percent(row["window_accuracy"]),
        f"{percent(row['subject_accuracy'])} ({low} to {high})",
        percent(row["worst_amplifier_accuracy"]),
        f"{row['parameters']:,}",
        *int8_cells(row),
        budget_text(row),
    )
