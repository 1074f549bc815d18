"""The leaderboard as a page of Markdown."""

import re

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


def page(board: Board) -> str:
    rows = board["rows"]
    cohort = re.sub(r"[^\w .-]", "?", board["cohort"])  # a folder's name could be markup
    machines = sorted({row["int8"]["machine"] for row in rows if "machine" in row["int8"]})
    lines = [
        "# Leaderboard\n",
        f"Made by `szscreen leaderboard` from {rows[0]['subjects']} subjects of `{cohort}`, with "
        f"the `{board['preset']}` presets. Every row has the same {rows[0]['method']}.\n",
        f"![Claimed against measured accuracy]({CHART})\n",
        *(f"| {' | '.join(c)} |" for c in (_COLUMNS, ["---"] * len(_COLUMNS), *map(_cells, rows))),
        "",
        _NOTES.format(machine=" or ".join(machines) or "the machine that made this page"),
    ]
    if board["chosen"]:
        lines.append(f"The rule that chooses the default model picks `{board['chosen']}`.\n")
    lines += [
        f"- `{row['name']}` has no INT8 form: {row['int8']['reason']}."
        for row in rows
        if "reason" in row["int8"]
    ]
    return "\n".join(lines).rstrip() + "\n"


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


def _cells(row: Row) -> tuple[str, ...]:
    low, high = map(percent, row["subject_accuracy_interval"])
    return (
        f"`{row['name']}`{'' if row['converged'] else ' †'}",
        claim_text(row),
        percent(row["window_split_accuracy"]),
        percent(row["window_accuracy"]),
        f"{percent(row['subject_accuracy'])} ({low} to {high})",
        percent(row["worst_amplifier_accuracy"]),
        f"{row['parameters']:,}",
        *int8_cells(row),
        budget_text(row),
    )
