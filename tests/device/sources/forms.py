"""One recording, saved in each of the ways that people save them."""

import gzip

import numpy as np
import pytest

from device.electrodes import MOSCOW, match
from device.errors import InputError
from device.sources import open_recording

RATE = 128
NEW_NAMES = [{"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}.get(name, name) for name in MOSCOW]
PATIENT = "MCH-0234567 F 02-MAY-1951 Zo\u00eb_M\u00fcller"
EPOCH = 1_700_000_000


def read(recording, wanted=MOSCOW, **options):
    """The source, its samples in ``wanted`` order, and the seconds lost before each sample."""
    with open_recording(recording, **options) as source:
        chunks = list(source.chunks())
    samples = np.hstack([chunk.microvolts for chunk in chunks])
    starts = np.cumsum([0] + [chunk.microvolts.shape[1] for chunk in chunks]).tolist()
    gaps = {at: chunk.lost_s for at, chunk in zip(starts, chunks, strict=False) if chunk.lost_s}
    rows = match(source.channels, wanted, source="it", model="a model") if wanted else slice(None)
    return source, samples[rows], gaps


def codes(source):
    return [note.code for note in source.warnings]


def refused(path, message, **options):
    with pytest.raises(InputError, match=message):
        read(path, **options)


def write_edf(
    path, signals, labels=MOSCOW, *, units="uV", rates=RATE, bdf=False, record_s=1, onsets=None,
    kind=None, count=None, invert=False, comma=False, encoding="latin-1", ranges=None,
    marks=(), filters="",
):  # fmt: skip
    """Unlike the libraries, this will write what the format forbids."""

    def each(value):
        return list(value) if isinstance(value, list) else [value] * len(signals)

    def field(value, width):
        text = f"{value:.6g}" if isinstance(value, float) else str(value)
        text = text.replace(".", ",") if comma and isinstance(value, float) else text
        assert len(text.encode(encoding)) <= width
        return text.encode(encoding).ljust(width)

    size, top = (3, 2**23 - 1) if bdf else (2, 2**15 - 1)
    lengths = [round(rate * record_s) for rate in each(rates)]
    n_records = len(signals[0]) // lengths[0]
    described, blocks = [], []
    for at, (signal, label, unit) in enumerate(zip(signals, labels, each(units), strict=True)):
        limit = float(f"{1.1 * np.abs(signal).max() or 1:.2g}") * (-1 if invert else 1)
        counts = np.round(signal[: n_records * lengths[at]] / limit * top).astype("<i4")
        blocks.append(counts.view(np.uint8).reshape(-1, 4)[:, :size].reshape(n_records, -1))
        scale = (ranges or {}).get(label, (-limit, limit, -top, top))
        described.append((label, "", unit, *scale, filters, lengths[at], ""))
    family = "BDF" if bdf else "EDF"
    if marks and onsets is None:
        onsets, kind = range(n_records), f"{family}+C"
    if onsets is not None:
        lists = [f"+{t}\x14\x14\0" for t in onsets]
        # Each is an onset, a duration and a text. They are stored far from where they belong.
        lists[-1] += "".join(f"{t:+}\x15{lasts}\x14{text}\x14\0" for t, lasts, text in marks)
        room = 16 + len(lists[-1].encode()) // size
        described.append((f"{family} Annotations", "", "", -1, 1, -top - 1, top, "", room, ""))
        notes = b"".join(text.encode().ljust(room * size, b"\0") for text in lists)
        blocks.append(np.frombuffer(notes, np.uint8).reshape(n_records, -1))
    kind = kind or ("" if onsets is None else f"{family}+D")
    fixed = (PATIENT, "Startdate X", "01.01.20", "00.00.00", 256 * (len(described) + 1), kind)
    fixed += (n_records if count is None else count, record_s, len(described))
    header = [b"\xffBIOSEMI" if bdf else b"0       "]
    header += map(field, fixed, (80, 80, 8, 8, 8, 44, 8, 8, 4))
    for at, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        header += [field(signal[at], width) for signal in described]
    path.write_bytes(b"".join(header) + np.hstack(blocks).tobytes())
    return path


def write_brainvision(
    path, x, labels=MOSCOW, *, references="", marks=None, text=False, by_channel=False, named=None
):
    """``named`` is the stem that the header gives its other files."""
    stem, stored = named or path.stem, x if by_channel else x.T
    references = [references] * len(x) if isinstance(references, str) else references
    header = [
        *("Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]"),
        *(f"DataFile={stem}.eeg", "" if marks is None else f"MarkerFile={stem}.vmrk"),
        f"DataFormat={'ASCII' if text else 'BINARY'}",
        f"DataOrientation={'VECTORIZED' if by_channel else 'MULTIPLEXED'}",
        *(f"NumberOfChannels={len(x)}", f"DataPoints={x.shape[1]}"),
        *(f"SamplingInterval={1e6 / RATE}", "[Binary Infos]", "BinaryFormat=IEEE_FLOAT_32"),
        *("[ASCII Infos]", "DecimalSymbol=,", "SkipLines=1", "SkipColumns=1", "[Channel Infos]"),
        *(f"Ch{n + 1}={labels[n]},{references[n]}, " for n in range(len(x))),
    ]
    if text:
        rows = [" ".join(["name", *map(with_comma, row)]) for row in stored]
        write_lines(path.with_suffix(".eeg"), ["title", *rows])
    else:
        path.with_suffix(".eeg").write_bytes(stored.astype("<f4").tobytes())
    if marks is not None:
        entries = [
            f"Mk{n + 1}=Comment,{words},{round(t * RATE) + 1},{round(lasts * RATE) or 1},0"
            for n, (t, lasts, words) in enumerate(marks)
        ]
        write_lines(path.with_suffix(".vmrk"), ["Brain Vision", "[Marker Infos]", *entries])
    return write_lines(path.with_suffix(".vhdr"), header)


def missing(samples):
    """The start and stop, in seconds, of each stretch that is NaN."""
    absent = np.r_[False, np.isnan(samples).any(axis=0), False]
    return (np.flatnonzero(np.diff(absent)).reshape(-1, 2) / RATE).tolist()


def table_lines(samples, labels=MOSCOW, *, between=",", front=None, spell="{:.2f}".format):
    """``front`` is the name of a first column, and a function from row number to its cell."""
    rows = [list(labels)] if labels else []
    rows += [[spell(value) for value in row] for row in samples.T]
    if front:
        cells = [front[0]] * bool(labels) + [front[1](n) for n in range(samples.shape[1])]
        rows = [[cell, *row] for cell, row in zip(cells, rows, strict=True)]
    return [between.join(row) for row in rows]


def write_lines(path, lines, ending="\n", encoding="utf-8"):
    path.write_bytes((ending.join(lines) + ending).encode(encoding))
    return path


def board_rows(samples, rate=RATE, *, step=2, n_rows=32):
    rows, numbers = np.zeros((n_rows, samples.shape[1])), np.arange(samples.shape[1])
    rows[0], rows[1 : 1 + len(samples)] = numbers * step % 256, samples
    rows[-2] = EPOCH + numbers / rate
    return rows


def with_comma(value):
    return f"{value:.2f}".replace(".", ",")


def _edf(labels=MOSCOW, change=lambda x: x, **options):
    return lambda path, x: (write_edf(path, change(x), labels, **options), {})


def _csv(change=lambda lines: lines, ending="\n", encoding="utf-8", rate=RATE, **options):
    def save(path, x):
        lines = change(table_lines(x, **options))
        channels = None if options.get("labels", MOSCOW) else MOSCOW
        return write_lines(path, lines, ending, encoding), {"rate_hz": rate, "channels": channels}

    return save


def _eea(spell="{:.2f} ".format, title=(), **options):
    def save(path, x):
        lines = [*title, *map(spell, x.ravel())]
        return write_lines(path.with_suffix(".eea"), lines, **options), {}

    return save


def _other_signals(path, x):
    signals = [x[0][::4], *x[::-1], np.zeros(x.shape[1]), x[1].repeat(2), x[2]]
    labels = ["EOG F7-A2", *MOSCOW[::-1], "dummy", "ECG", "Status"]
    rates = [RATE // 4, *[RATE] * 17, 2 * RATE, RATE]
    return write_edf(path, signals, labels, rates=rates, ranges={"dummy": (0, 0, 0, 0)}), {}


def _mixed_table_units(path, x):
    labels = [f"{name} [{'mV' if at % 2 else 'uV'}]" for at, name in enumerate(MOSCOW)]
    lines = table_lines(x / np.array([[1], [1e3]] * 8), labels, spell="{:.6e}".format)
    return write_lines(path, lines), {"rate_hz": RATE}


def _brainflow(between="\t", labels=None, front=None, **options):
    def save(path, x):
        spell = "{:.6f}".format
        lines = table_lines(board_rows(x), labels, between=between, front=front, spell=spell)
        return write_lines(path, lines), {"channels": MOSCOW, "rate_hz": RATE, **options}

    return save


def _openbci(version, spell="{:.2f}".format):
    def save(path, x):
        rows = board_rows(x)
        titles = ["%OpenBCI Raw EEG Data", f"%Sample Rate = {RATE}.0 Hz"]
        if version == 2016:
            rows = rows[:20]
        else:
            titles += ["%Number of channels = 16", "%Board = OpenBCI_GUI$BoardCytonSerialDaisy"]
            rows[-2] *= 1000
            names = ["Sample Index", *(f"EXG Channel {n}" for n in range(16)), *["Other"] * 13]
            header = ", ".join([*names, "Timestamp", "Marker"])
            titles.append(header if version == 6 else ",".join(["0.0"] * 32))
        lines = titles + table_lines(rows, None, between=", ", spell=spell)
        return write_lines(path, lines, "\r\n"), {"channels": MOSCOW}

    return save


def raw_array(x, labels=NEW_NAMES, kinds="eeg"):
    mne = pytest.importorskip("mne")
    return mne.io.RawArray(x * 1e-6, mne.create_info(list(labels), RATE, kinds), verbose="error")


def _through_mne(name):
    def save(path, x):
        path = path.with_name(name)
        if ".fif" in name:
            raw_array(x).save(path, verbose="error")
        else:
            raw_array(x).export(path, verbose="error")
        return path, {}

    return save


def _brainvision(**options):
    return lambda path, x: (write_brainvision(path, x, **options), {})


def _in_capitals(path, x):
    for file in write_brainvision(path, x, marks=[]).parent.glob(f"{path.stem}.*"):
        file.rename(file.with_name(file.name.upper()))
    return path.with_name(f"{path.stem.upper()}.EEG"), {}


def _numbered_in_bids(path, x):
    rows = ["name\ttype\tunits", *(f"{name}\tEEG\tmicroV" for name in NEW_NAMES)]
    write_lines(path.with_name("sub-1_task-rest_channels.tsv"), rows)
    labels = [f"EEG{n:03}" for n in range(16)]
    path = path.with_name("sub-1_task-rest_eeg.vhdr")
    return write_brainvision(path, x, labels, by_channel=True), {}


def _with_version(version, **options):
    def save(path, x):
        path.write_bytes(version + write_edf(path, x, **options).read_bytes()[8:])
        return path, {}

    return save


def _npy(change=lambda x: x):
    def save(path, x):
        with path.open("wb") as file:
            np.save(file, change(x))
        return path, {"channels": MOSCOW, "rate_hz": RATE}

    return save


def _matlab(variables, **options):
    def save(path, x):
        pytest.importorskip("pymatreader")
        path = path.with_suffix(".mat")
        pytest.importorskip("scipy.io").savemat(path, variables(x), do_compression=True)
        return path, dict(options)

    return save


def _matlab_73(path, x):
    pytest.importorskip("pymatreader")
    path = path.with_suffix(".mat")
    with pytest.importorskip("h5py").File(path, "w", userblock_size=512) as file:
        file.create_dataset("eeg", data=x.T).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path, {"channels": MOSCOW, "rate_hz": RATE}


def _eeglab_73(path, x):
    pytest.importorskip("pymatreader")
    path = path.with_suffix(".set")
    pytest.importorskip("eeglabio.raw").export_set(str(path), x / 1e6, RATE, NEW_NAMES, fmt="v7.3")
    return path, {}


def _gzipped(form):
    def save(path, x):
        path, options = FORMS[form](path, x)
        packed = path.with_name(f"{path.name}.gz")
        packed.write_bytes(gzip.compress(path.read_bytes(), 1))
        return packed, options

    return save


def _beside_quality(path, x):
    labels = [f"{name} {word}" for name in NEW_NAMES for word in ("Value", "Quality")]
    both = np.stack([x, np.zeros_like(x)], axis=1).reshape(32, -1)
    return write_lines(path, table_lines(both, labels)), {"rate_hz": RATE}


def _seconds_and_rest(lines):
    times = (f",{n // RATE},{round(n % RATE * 1000 / RATE)}" for n in range(len(lines) - 1))
    return [line + time for line, time in zip(lines, [",TIME_s,TIME_ms", *times], strict=True)]


def _with_slow_sensors(lines):
    return [line + ",0.01,0.9,0.4" * (n % 10 == 0) for n, line in enumerate(lines)]


def _from_rdsamp(lines):
    names = ",".join(f"'{name}'" for name in ("Elapsed time", *MOSCOW))
    return [names, "'hh:mm:ss.mmm'" + ",'uV'" * 16, *lines[1:]]


def _with_blank_rows(lines):
    return ["", *lines[:9], "", " ", *lines[9:99], "," * 15, *lines[99:], *["," * 15] * 5, ""]


def _grouped(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


_SECONDS = ("time", lambda n: f"{n / RATE:.3f}")
_TITLE = ["Zo\u00eb M\u00fcller, born 02.05.1951", "Ruhe-EEG (\u00b5V),2024,12"]
_SIZES = np.array([[1e6], [1e3], [1], [1e-3]] * 4)

#: Each takes a path and microvolts in Moscow order, and returns the recording and its options.
FORMS = {
    "edf": _edf(),
    "bdf": _edf(bdf=True),
    "edf-decorated-labels": _edf([f"EEG {name.upper()}-LE" for name in MOSCOW]),
    "edf-new-names": _edf([f"EEG {name}-Ref" for name in NEW_NAMES]),
    "edf-dotted-labels": _edf([name.ljust(4, ".") for name in NEW_NAMES]),
    "edf-other-signals": _other_signals,
    "edf-mixed-units": _edf(change=lambda x: x / _SIZES, units=["V", "mV", "uV", "nV"] * 4),
    "edf-micro-latin-1": _edf(units="\u00b5V"),
    "edf-micro-utf-8": _edf(units=["\u00b5V", "\u03bcV"] * 8, encoding="utf-8"),
    "edf-blank-unit": _edf(units=""),
    "edf-inverted": _edf(invert=True),
    "edf-decimal-commas": _edf(change=lambda x: x / 1e3, units="mV", comma=True, record_s=0.5),
    "edf-unknown-count": _edf(count=-1),
    "edf+d-without-gaps": lambda p, x: (write_edf(p, x, onsets=range(x.shape[1] // RATE)), {}),
    "eea": _eea(),
    "eea-windows": _eea(ending="\r\n", encoding="utf-16"),
    "eea-decimal-commas": _eea(with_comma, title=["Ruhe", ""], encoding="utf-8-sig"),
    "csv": _csv(),
    "tsv": _csv(between="\t"),
    "spaces": _csv(lambda lines: ["# " + lines[0], *lines[1:]], between="   "),
    "csv-bom-crlf": _csv(ending="\r\n", encoding="utf-8-sig"),
    "csv-cr": _csv(ending="\r"),
    "csv-utf-16": _csv(between="\t", encoding="utf-16"),
    "csv-utf-16-unmarked": _csv(encoding="utf-16-be"),
    "csv-legacy-titles": _csv(lambda lines: _TITLE + lines, encoding="cp1252"),
    "csv-rate-in-title": _csv(lambda lines: ["Sampling rate (Hz): 128", *lines], rate=None),
    "csv-semicolons": _csv(lambda lines: ["sep=;", *lines], between=";", spell=with_comma),
    "csv-thousands": _csv(between=";", spell=_grouped),
    "csv-quoted-commas": _csv(spell=lambda value: f'"{with_comma(value)}"'),
    "csv-empty-rows": _csv(_with_blank_rows),
    "csv-trailing-separator": _csv(lambda lines: [lines[0], *(x + "," for x in lines[1:])]),
    "csv-unit-row": _csv(lambda lines: [lines[0], ",".join(["uV"] * 16), *lines[1:]]),
    "csv-mixed-units": _mixed_table_units,
    "csv-event-column": _csv(front=("event", lambda n: "" if n % 50 else "eyes closed")),
    "csv-seconds": _csv(front=_SECONDS, rate=None),
    "csv-milliseconds": _csv(front=("Time (ms)", lambda n: str(n * 1000 / RATE)), rate=None),
    "csv-clock-times": _csv(
        front=("Timestamp", lambda n: f"2024-01-02 10:00:{n / RATE:09.6f}"), rate=None
    ),
    "csv-index": _csv(front=("", str)),
    "csv-from-r": _csv(
        lambda lines: [lines[0][1:], *lines[1:]], front=("", lambda n: f'"{n + 1}"')
    ),
    "csv-no-header": _csv(labels=None),
    "csv-no-header-seconds": _csv(labels=None, front=_SECONDS, rate=None),
    "brainflow": _brainflow(board="cyton-daisy"),
    "brainflow-without-board": _brainflow(),
    "brainflow-from-pandas": _brainflow(",", list(map(str, range(32))), ("", str), board="2"),
    "openbci-2016": _openbci(2016),
    "openbci-2016-decimal-commas": _openbci(2016, with_comma),
    "openbci-v5": _openbci(5),
    "openbci-v6": _openbci(6),
    "mne-raw": lambda _, x: (raw_array(x), {}),
    "brainvision": _through_mne("rest.vhdr"),
    "eeglab": _through_mne("rest.set"),
    "fif": _through_mne("rest_raw.fif"),
    "fif-gzipped": _through_mne("rest_raw.fif.gz"),
    "edf-any-reference": _edf([f"EEG {name}-XYZ" for name in MOSCOW]),
    "edf-linked-ears": _edf([f"{name}-LER" for name in MOSCOW]),
    "edf-date-as-version": _with_version(b"20200131"),
    "bdf-odd-version": _with_version(b"BIOSEMIX", bdf=True),
    "csv-quality-columns": _beside_quality,
    "csv-labels-in-title": _csv(
        lambda lines: [f"title:a, sampling:128, labels:{' '.join(MOSCOW)}, chan:16", *lines[1:]],
        rate=None,
    ),
    "csv-seconds-and-ms": _csv(_seconds_and_rest, rate=None),
    "csv-slow-sensors": _csv(_with_slow_sensors, labels=None, front=("", lambda n: str(n % 256))),
    "csv-rdsamp": _csv(
        _from_rdsamp, front=("", lambda n: f"'{n // RATE // 60}:{n / RATE % 60:06.3f}'"), rate=None
    ),
    "csv-past-midnight": _csv(
        front=(
            "Time",
            lambda n: f"{'23:59' if n < RATE else '00:00'}:{(59 + n / RATE) % 60:07.4f}",
        ),
        rate=None,
    ),
    "csv-one-person": _csv(front=("Subject", lambda n: "" if n % 9 else "Zo\u00eb M\u00fcller")),
    "csv-row-ids": _csv(front=("ID", str)),
    "eea-from-pandas": _eea(title=["0"]),
    "brainvision-by-channel": _brainvision(by_channel=True),
    "brainvision-text": _brainvision(text=True),
    "brainvision-text-by-channel": _brainvision(text=True, by_channel=True),
    "brainvision-renamed": _brainvision(named="before", marks=[]),
    "brainvision-capitals": _in_capitals,
    "bids-numbered": _numbered_in_bids,
    "array": lambda _, x: (x, {"channels": MOSCOW, "rate_hz": RATE}),
    "npy": _npy(),
    "npy-by-sample": _npy(lambda x: x.T.astype(">f4")),
    "matlab": _matlab(lambda x: {"data": x.T}, channels=MOSCOW, rate_hz=RATE),
    "matlab-described": _matlab(
        lambda x: {"rest": {"trial": x, "fsample": RATE, "label": np.array(MOSCOW, dtype=object)}}
    ),
    "matlab-7.3": _matlab_73,
    "eeglab-7.3": _eeglab_73,
    **{f"{form}-gzipped": _gzipped(form) for form in ("edf", "csv", "eea", "npy", "matlab")},
}
