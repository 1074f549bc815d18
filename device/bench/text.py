"""The benchmark's records as lines for a terminal."""

from collections.abc import Callable, Iterator

from device.bench.timing import Record

_STAGES = ("signal", "quality", "measures", "front_end", "back_end", "verdict")
_MINOR_SHARE = 0.01  # of a graph's time; the nodes below it are summed


class Layout:
    """Puts each run of one type of record under its heading."""

    def __init__(self) -> None:
        self._previous = None

    def render(self, record: Record) -> str:
        heading, lines = _KINDS[record["type"]]
        above = ["", heading] if heading and record["type"] != self._previous else []
        self._previous = record["type"]
        return "\n".join([*above, *lines(record)])


def _machine(record: Record) -> Iterator[str]:
    yield f"{record['processor']} ({record['architecture']}), {record['cores']} core(s)"
    yield ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    if record["load"] > record["cores"] - 0.5:
        yield f"The load is {record['load']:.1f}. Other work makes these times too long."


def _timing(timing: Record) -> str:
    return f"{timing['median_ms']:8.3f}{timing['p99_ms']:8.3f}{timing['processor_ms']:8.3f}"


def _model(record: Record) -> Iterator[str]:
    stages = ", ".join(f"{s.replace('_', ' ')} {record['stages_ms'][s]:.3f}" for s in _STAGES)
    calls = record["window"]["calls"]
    yield f"{record['model']} on {record['backend']} ({record['provider']}), {calls} windows"
    yield f"  {'bare INT8 call':32}{_timing(record['bare'])}"
    yield f"  {'samples to probability':32}{_timing(record['window'])}"
    speed = f"{record['times_real_time']:,.0f}x real time"
    yield f"  {'stream, with checks, measures':32}{_timing(record['stream'])}   {speed}"
    yield f"    {stages}"


def _baseline(record: Record) -> Iterator[str]:
    yield f"  {record['pipeline']:32}{_timing(record['window'])}"


def _profile(record: Record) -> Iterator[str]:
    total_ms = rest_ms = sum(node["ms"] for node in record["nodes"])
    for node in record["nodes"]:
        if node["ms"] > _MINOR_SHARE * total_ms:
            rest_ms -= node["ms"]
            what = f"{node['operator']} to {'x'.join(map(str, node['output'][1:]))}"
            yield f"  {what:32}{node['ms']:8.3f}{node['ms'] / total_ms:8.0%}"
    yield f"  {'the rest':32}{rest_ms:8.3f}{rest_ms / total_ms:8.0%}"


def _explanation(record: Record) -> Iterator[str]:
    yield (
        f"{record['model']} on {record['backend']}, {record['samples']:,} samples: "
        f"{record['one_thread_s']:.2f} s on one thread, "
        f"{record['every_core_s']:.2f} s with {record['cores']} core(s)"
    )
    yield f"  two seeds share {record['shared_of_top_5']} of their top 5 regions"
    yield f"  cached: {record['cached_model_calls']} model calls, {1e3 * record['cached_s']:.0f} ms"
    if theirs := record["baseline"]:
        short = theirs["samples_run"] < theirs["samples"]
        yield (
            f"  baseline, one window, {theirs['samples']:,} samples: {theirs['seconds']:.1f} s"
            + (f", estimated from {theirs['samples_run']}" if short else "")
        )


def _process(record: Record) -> Iterator[str]:
    what = ", ".join(filter(None, (record["model"], record["command"])))
    yield f"  {what:32}{record['seconds']:8.2f}{record['processor_s']:8.2f}{record['peak_mb']:8.0f}"


def _measures(record: Record) -> Iterator[str]:
    what = f"{record['electrodes']} electrodes"
    shares = "".join(f"{record['added'][key]:8.1%}" for key in ("plain", "explained", "command"))
    yield f"  {what:32}{record['added_ms']:8.1f}{shares}"


def _usage(what: str, usage: Record) -> str:
    figures = f"{usage['seconds']:8.1f}{usage['processor_s']:8.1f}{usage['peak_mb']:8.0f}"
    return f"  {what:32}{figures}" + ("" if usage.get("auc") is None else f"{usage['auc']:8.3f}")


def _adapt(record: Record) -> Iterator[str]:
    yield f"{record['cohort'] or 'Made up'}, {record['people']:,} people"
    yield _usage("adapt", record)
    if record["scheduler"]:
        yield f"    on {record['scheduler']}, whose workers' CPU and memory are not counted"
    if "over_first" in record:
        yield f"    {record['over_first']:.1f} times as long as for {record['first_people']} people"


def _rival(record: Record) -> Iterator[str]:
    if record["skipped"]:
        yield f"  {record['name']}: not timed. {record['skipped']}"
    else:
        yield _usage(record["name"], record)
        yield f"    adapt takes {record['adapt_over_this']:.1f} times as long"


def _appliance_page(record: Record) -> Iterator[str]:
    for exams, ms in zip(record["exams"], record["median_ms"], strict=True):
        what = f"{record['page']}, {exams:,} exams"
        yield f"  {what:32}{ms:8.2f}"
    yield f"    {record['ratio']:.2f} times as long"


def _appliance_cohort(record: Record) -> Iterator[str]:
    size = f"{record['exams']:,} exams, {record['zip_mb']:.0f} MB"
    yield f"  {size}: the service's memory grew by {record['growth_mb']:.1f} MB"


def _install(record: Record) -> Iterator[str]:
    largest = ", ".join(f"{name} {mb:.0f}" for name, mb in list(record["packages_mb"].items())[:3])
    what = f"Install with [{record['extra']}]" if record["extra"] else "Base install"
    yield f"\n{what}: {record['mb']:.0f} MB ({largest})"


def _file(record: Record) -> Iterator[str]:
    for minutes, marks, seconds, peak_mb in zip(
        record["minutes"], record["annotations"], record["seconds"], record["peak_mb"], strict=True
    ):
        what = f"{record['format'].upper()}, {minutes} min" + (f", {marks:,} marks" * bool(marks))
        yield f"  {what:32}{seconds:8.2f}{peak_mb:8.1f}"
    ratio = record["late_over_early"]
    linear = "" if ratio is None else f"; a late minute costs {ratio:.2f} of an early one"
    yield f"    memory grew by {record['growth_mb']:.1f} MB{linear}"


def _stream(record: Record) -> Iterator[str]:
    yield f"  {record['minutes'] / 60:g} h: {record['windows']} windows of {record['windows_due']}"
    yield f"  memory {record['resident_mb']:.1f} MB, within {record['memory_range_mb']:.1f} MB"
    yield f"  window starts drift by {record['drift_s']:g} s"
    yield f"  a repeated window's probability changes by {record['probability_change']:.4f}"
    yield "  longest wait for a window: {:.1f} s at first, {:.1f} s at last".format(
        *record["lag_s"]
    )
    yield "  a window takes {:.3f} ms at first, {:.3f} ms at last".format(*record["window_ms"])


def _training(record: Record) -> Iterator[str]:
    what = f"{record['loop']} ({record['device']})"
    yield f"  {what:48}{record['window_ms']:8.1f}{record['speedup']:8.2f}x"


def _summary(record: Record) -> Iterator[str]:
    yield f"  faster back end: {record['backend']}"
    if not (speedup := record.get("speedup")):
        return
    yield (
        f"  cnn_window: {speedup['cnn_window']:.1f}x the baseline, "
        f"and {record['cnn_over_bare'] - 1:.0%} above the bare call"
    )
    yield f"  fastest_window: {speedup['fastest_window']:.1f}x, by {record['fastest_model']}"
    yield (
        f"  explanation: {speedup['explanation']:.1f}x on one thread, "
        f"{record['explanation_every_core']:.1f}x on every core"
    )
    for name, ratio in record["stream_speedup"].items():
        yield f"  {name}'s whole stream: {ratio:.1f}x"
    for name, share in record["diagnose_over_imports"].items():
        yield f"  {name}'s diagnose of a minute: {share:.2f} of the baseline's imports"


def _heading(title: str, *columns: str, width: int = 34) -> str:
    return f"{title:{width}}" + "".join(f"{column:>8}" for column in columns)


_TIMES = ("median", "99%", "CPU")
_KINDS: dict[str, tuple[str | None, Callable[[Record], Iterator[str]]]] = {
    "machine": (None, _machine),
    "model": (_heading("One window on one thread, ms", *_TIMES), _model),
    "baseline": (_heading("The baseline's window, ms", *_TIMES), _baseline),
    "profile": (_heading("cnn-paper's ONNX graph", "best ms", "share"), _profile),
    "explanation": ("LIME on a minute", _explanation),
    "process": (_heading("diagnose --no-explain", "s", "CPU s", "peak MB"), _process),
    "measures": (
        _heading("What measures add to diagnose", "CPU ms", "warm", "+ LIME", "command"),
        _measures,
    ),
    "adapt": (_heading("From files to a model", "s", "CPU s", "peak MB", "AUC"), _adapt),
    "adapt-rival": (None, _rival),
    "appliance-page": (_heading("The appliance's pages, ms", "median"), _appliance_page),
    "appliance-cohort": ("Downloading the cohort", _appliance_cohort),
    "install": (None, _install),
    "file": (_heading("Long files", "s", "peak MB"), _file),
    "stream": ("A long stream, fed unpaced", _stream),
    "training": (_heading("Training the CNN, ms a window", "median", "speed", width=50), _training),
    "summary": ("Summary", _summary),
}
